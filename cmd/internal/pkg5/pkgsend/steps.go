package pkgsend

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/bundle"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

func (p *pkgsend) addCommand() *verb.Command {
	return &verb.Command{
		Name:     "add",
		Operands: "TYPE [PAYLOAD] NAME=VALUE...",
		Summary:  "add one action to the open transaction",
		About:    "Each operand is one attribute, whatever its value holds. For file and license, the first is the payload's path.",
		Examples: []verb.Example{{Purpose: "Add a program.", Command: "ipsmk pkgsend add file build/app path=usr/bin/app owner=root group=bin mode=0755"}},
		Run: func(ctx context.Context, e *verb.Env, args []string) error {
			t, err := p.resume(e, "", false)
			if err != nil {
				return err
			}
			if len(args) == 0 {
				return verb.Usagef("give the action's type and attributes")
			}
			a, err := actionFromOperands(ips.Type(args[0]), args[1:])
			if err != nil {
				return err
			}
			return t.include(ctx, &input{}, new(bundle.Sources), []*ips.Action{a})
		},
	}
}

func actionFromOperands(t ips.Type, operands []string) (*ips.Action, error) {
	if !t.Known() {
		return nil, ips.NewAction(t).Validate()
	}
	a := ips.NewAction(t)
	if (t == ips.File || t == ips.License) && len(operands) > 0 {
		a.Payload, operands = operands[0], operands[1:]
	}
	for _, operand := range operands {
		name, value, ok := strings.Cut(operand, "=")
		if !ok || name == "" || strings.ContainsAny(name, " \t\n'\"") {
			return nil, fmt.Errorf("%q is not NAME=VALUE", operand)
		}
		a.Add(name, value)
	}
	return ips.ParseAction(a.String(), source.Pos{}) // as pkg reads it
}

func (p *pkgsend) includeCommand() *verb.Command {
	return &verb.Command{
		Name:     "include",
		Operands: "[MANIFEST...]",
		Summary:  "add the actions of manifests to the open transaction",
		About: `With no manifest it reads standard input. Nothing is added unless all actions are
valid and all payloads are found; but, as in pkgsend, those of type unknown are left out,
and the exit code is then 3.`,
		Examples: []verb.Example{{Purpose: "Add a package's actions.", Command: "ipsmk pkgsend include -d proto manifest.ips"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			in := addInputFlags(fs)
			return func(ctx context.Context, e *verb.Env, args []string) error {
				t, err := p.resume(e, "", false)
				if err != nil {
					return err
				}
				actions, err := readManifests(e, args)
				if err != nil {
					return err
				}
				var status error
				actions = slices.DeleteFunc(actions, func(a *ips.Action) bool {
					if a.Type == ips.Unknown {
						e.Report(source.Errorf(a.Pos, "an action of type unknown cannot be published, and is left out"))
						status = verb.ExitPartial
					}
					return a.Type == ips.Unknown || a.SetsFMRI()
				})
				if err := t.include(ctx, in, new(bundle.Sources), actions); err != nil {
					return err
				}
				return status
			}
		},
	}
}

func (p *pkgsend) importCommand() *verb.Command {
	return &verb.Command{
		Name:     "import",
		Operands: "SOURCE...",
		Summary:  "add folders, tar files or SVR4 packages to the open transaction",
		About:    "It is generate and include in one. As in pkgsend, an SVR4 package that has scripts abandons the transaction.",
		Examples: []verb.Example{{Purpose: "Add all that a tar file holds.", Command: "ipsmk pkgsend import app.tar.gz"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			options := addGenerateFlags(fs)
			return func(ctx context.Context, e *verb.Env, args []string) error {
				if os.Getenv("PKG_TRANS_ID") == "" && p.repository() != "" {
					return errors.New(noTransaction) // pkgsend exits 1 here, and 2 in its other subcommands
				}
				t, err := p.resume(e, "", false)
				if err != nil {
					return err
				}
				if len(args) == 0 {
					return verb.Usagef("name a folder, a tar file or an SVR4 package")
				}
				for i := 0; i < len(args) && err == nil; i++ {
					err = t.importBundle(ctx, e, args[i], *options)
				}
				return err
			}
		},
	}
}

func (p *pkgsend) closeCommand() *verb.Command {
	return &verb.Command{
		Name:     "close",
		Summary:  "publish the open transaction, or abandon it",
		About:    "It prints the package's FMRI and PUBLISHED, or ABANDONED.",
		Examples: []verb.Example{{Purpose: "Give up on a package.", Command: "ipsmk pkgsend close -A"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			abandon := fs.BoolP("abandon", "A", false, "drop the package")
			id := fs.StringP("transaction", "t", "", "the transaction's `ID` (default $PKG_TRANS_ID)")
			noCatalog := addCatalogFlags(fs)
			return func(ctx context.Context, e *verb.Env, args []string) error {
				if len(args) > 0 {
					return verb.Usagef("it takes no operands; name a transaction with -t")
				}
				t, err := p.resume(e, *id, *noCatalog)
				switch {
				case err != nil:
					return err
				case *abandon:
					return t.abandon(ctx, e)
				}
				return t.close(ctx, e)
			}
		},
	}
}

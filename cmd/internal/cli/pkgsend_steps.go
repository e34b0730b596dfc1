package cli

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

func (p *pkgsend) openCommand() *command {
	return &command{
		name:     "open",
		operands: "FMRI",
		summary:  "start a transaction, for add, include and close",
		about: `It prints a line for the shell's eval, which sets PKG_TRANS_ID. The commands that
follow need no -s if the same user runs them with the same TMPDIR.`,
		examples: []example{{
			"Publish a package in three steps.",
			"eval `ipsmk pkgsend -s repo open app@1.0`\nipsmk pkgsend include -d proto manifest.ips\nipsmk pkgsend close",
		}},
		setup: func(fs *pflag.FlagSet) runFunc {
			eval := fs.BoolP("eval", "e", false, "print the ID as a shell command (the default)")
			bare := fs.BoolP("no-eval", "n", false, "print the ID alone")
			return func(ctx context.Context, e *env, args []string) error {
				l, err := p.location()
				switch {
				case err != nil:
					return err
				case *eval && *bare:
					return usagef("give -e or -n, not both")
				case len(args) != 1:
					return usagef("name one package, as NAME@VERSION")
				}
				fmri, err := versionedFMRI(args[0])
				id := url.QueryEscape(args[0])
				if err == nil && !p.isNull() {
					id, err = p.begin(ctx, e, l, fmri)
				}
				if err != nil {
					return err
				}
				if !*bare {
					id = "export PKG_TRANS_ID=" + id
				}
				e.printf("%s", id)
				return nil
			}
		},
	}
}

func (p *pkgsend) addCommand() *command {
	return &command{
		name:     "add",
		operands: "TYPE [PAYLOAD] NAME=VALUE...",
		summary:  "add one action to the open transaction",
		about:    "Each operand is one attribute, whatever its value holds. For file and license, the first is the payload's path.",
		examples: []example{{"Add a program.", "ipsmk pkgsend add file build/app path=usr/bin/app owner=root group=bin mode=0755"}},
		setup: func(*pflag.FlagSet) runFunc {
			return func(ctx context.Context, _ *env, args []string) error {
				t, err := p.resume(ctx, "")
				if err != nil {
					return err
				}
				if len(args) == 0 {
					return usagef("give the action's type and attributes")
				}
				a, err := actionFromOperands(ips.Type(args[0]), args[1:])
				if err != nil {
					return err
				}
				return t.include(ctx, &pkgsendInput{}, []*ips.Action{a})
			}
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

func (p *pkgsend) includeCommand() *command {
	return &command{
		name:     "include",
		operands: "[MANIFEST...]",
		summary:  "add the actions of manifests to the open transaction",
		about: `With no manifest it reads standard input. Nothing is added unless all actions are
valid and all payloads are found; but, as in pkgsend, those of type unknown are left out,
and the exit code is then 3.`,
		examples: []example{{"Add a package's actions.", "ipsmk pkgsend include -d proto manifest.ips"}},
		setup: func(fs *pflag.FlagSet) runFunc {
			in := addInputFlags(fs)
			return func(ctx context.Context, e *env, args []string) error {
				t, err := p.resume(ctx, "")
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
						e.report(source.Errorf(a.Pos, "an action of type unknown cannot be published, and is left out"))
						status = exitPartial
					}
					return a.Type == ips.Unknown || setsFMRI(a)
				})
				if err := t.include(ctx, in, actions); err != nil {
					return err
				}
				return status
			}
		},
	}
}

func (p *pkgsend) importCommand() *command {
	return &command{
		name:     "import",
		operands: "SOURCE...",
		summary:  "add folders, tar files or SVR4 packages to the open transaction",
		about:    "It is generate and include in one. As in pkgsend, an SVR4 package that has scripts abandons the transaction.",
		examples: []example{{"Add all that a tar file holds.", "ipsmk pkgsend import app.tar.gz"}},
		setup: func(fs *pflag.FlagSet) runFunc {
			options := addGenerateFlags(fs)
			return func(ctx context.Context, e *env, args []string) error {
				t, err := p.resume(ctx, "")
				if err != nil {
					return err
				}
				if len(args) == 0 {
					return usagef("name a folder, a tar file or an SVR4 package")
				}
				one := func(name string) error {
					var in pkgsendInput
					defer in.close()
					actions, scripted, err := in.describe(ctx, e, name, *options)
					if scripted {
						return errors.Join(errors.New("the transaction is abandoned"), p.finish(ctx, e, t, true, false))
					}
					if err != nil {
						return err
					}
					if len(in.dirs) == 0 {
						in.bundles = []string{name}
					}
					return t.include(ctx, &in, actions)
				}
				for i := 0; i < len(args) && err == nil; i++ {
					err = one(args[i])
				}
				return err
			}
		},
	}
}

func (p *pkgsend) closeCommand() *command {
	return &command{
		name:     "close",
		summary:  "publish the open transaction, or abandon it",
		about:    "It prints the package's FMRI and PUBLISHED, or ABANDONED.",
		examples: []example{{"Give up on a package.", "ipsmk pkgsend close -A"}},
		setup: func(fs *pflag.FlagSet) runFunc {
			abandon := fs.BoolP("abandon", "A", false, "drop the package")
			id := fs.StringP("transaction", "t", "", "the transaction's `ID` (default $PKG_TRANS_ID)")
			noCatalog := addCatalogFlags(fs)
			return func(ctx context.Context, e *env, args []string) error {
				if len(args) > 0 {
					return usagef("it takes no operands; name a transaction with -t")
				}
				p.web.options.NoCatalog = *noCatalog
				t, err := p.resume(ctx, *id)
				if err != nil {
					return err
				}
				return p.finish(ctx, e, t, *abandon, *noCatalog)
			}
		},
	}
}

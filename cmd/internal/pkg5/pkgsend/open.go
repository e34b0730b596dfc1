package pkgsend

import (
	"context"
	"net/url"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/location"
	"github.com/ipsmk/ipsmk/publish/pending"
)

func (p *pkgsend) openCommand() *verb.Command {
	return &verb.Command{
		Name:     "open",
		Operands: "FMRI",
		Summary:  "start a transaction, for add, include and close",
		About: `It prints a line for the shell's eval, which sets PKG_TRANS_ID. The commands that
follow need no -s if the same user runs them with the same TMPDIR.`,
		Examples: []verb.Example{{
			Purpose: "Publish a package in three steps.",
			Command: "eval `ipsmk pkgsend -s repo open app@1.0`\nipsmk pkgsend include -d proto manifest.ips\nipsmk pkgsend close",
		}},
		Setup: p.setupStart((*pending.Client).Open),
	}
}

func (p *pkgsend) appendCommand() *verb.Command {
	return &verb.Command{
		Name:     "append",
		Operands: "FMRI",
		Summary:  "start a transaction that adds a signature to a published package",
		About: `It is open for a package that is published, named with its timestamp. The transaction
takes only signature actions, which another program has computed; pkgsign does it all.`,
		Examples: []verb.Example{{
			Purpose: "Add the signature action in a file.",
			Command: "eval `ipsmk pkgsend -s repo append app@1.0:20260102T120000Z`\nipsmk pkgsend include signature.p5m\nipsmk pkgsend close",
		}},
		Setup: p.setupStart((*pending.Client).Append),
	}
}

type startFunc func(*pending.Client, context.Context, location.Location, ips.FMRI) (id string, _ error)

func (p *pkgsend) setupStart(start startFunc) func(*pflag.FlagSet) verb.RunFunc {
	return func(fs *pflag.FlagSet) verb.RunFunc {
		eval := fs.BoolP("eval", "e", false, "print the ID as a shell command (the default)")
		bare := fs.BoolP("no-eval", "n", false, "print the ID alone")
		return func(ctx context.Context, e *verb.Env, args []string) error {
			switch {
			case *eval && *bare:
				return verb.Usagef("give -e or -n, not both")
			case len(args) != 1:
				return verb.Usagef("name one package, as NAME@VERSION")
			}
			id, err := p.begin(ctx, e, args[0], start)
			if err != nil {
				return err
			}
			if !*bare {
				id = "export PKG_TRANS_ID=" + id
			}
			e.Printf("%s", id)
			return nil
		}
	}
}

// begin starts a transaction for the package of a name, and returns its ID.
func (p *pkgsend) begin(ctx context.Context, e *verb.Env, name string, start startFunc) (string, error) {
	l, err := p.location()
	if err != nil {
		return "", err
	}
	fmri, err := versioned(ips.ParseFMRI(name))
	if err != nil || p.isNull() {
		return url.QueryEscape(name), err
	}
	client, err := p.client(e, false)
	if err != nil {
		return "", err
	}
	if fmri.Publisher == "" {
		to, err := client.Connect(l.Location)
		if err != nil {
			return "", err
		}
		defer to.Close()
		fmri, err = qualify(ctx, e, l, to, fmri)
		if err != nil {
			return "", err
		}
	}
	return start(client, ctx, l.Location, fmri)
}

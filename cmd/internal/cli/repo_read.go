package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// choice picks packages by patterns and publishers.
type choice struct{ publishers []string }

func addChoice(fs *pflag.FlagSet) *choice {
	c := &choice{}
	fs.StringArrayVarP(&c.publishers, "publisher", "p", nil, "only the packages of the publisher `NAME` (repeatable)")
	return c
}

// pick returns the packages that match; with no patterns, all. It reports each
// pattern or publisher that matches nothing, and status is then the verb's outcome.
func (c *choice) pick(ctx context.Context, e *verb.Env, from publish.Source, patterns []string) (fmris []ips.FMRI, status, err error) {
	fmris, err = from.Packages(ctx)
	if err != nil {
		return nil, nil, err
	}
	if len(c.publishers) > 0 {
		fmris = slices.DeleteFunc(fmris, func(f ips.FMRI) bool { return !slices.Contains(c.publishers, f.Publisher) })
	}
	var unmatched []error
	for _, name := range c.publishers {
		if !slices.ContainsFunc(fmris, func(f ips.FMRI) bool { return f.Publisher == name }) {
			unmatched = append(unmatched, fmt.Errorf("no package has the publisher %q", name))
		}
	}
	if len(patterns) > 0 {
		fmris, err = publish.Select(fmris, patterns...)
	}
	if err := errors.Join(append(unmatched, err)...); err != nil {
		e.Report(err)
		status = verb.Outcome(len(fmris), 1)
	}
	return fmris, status, nil
}

func (f *repoFlags) listCommand() *verb.Command {
	return &verb.Command{
		Name:     "list",
		Operands: "[REPO] [PATTERN]...",
		Summary:  "list the packages of a repository, depot or archive",
		About:    `list prints every version that matches, the oldest of each package first.`,
		Examples: []verb.Example{{Purpose: "Show the newest version of each package.", Command: "ipsmk repo list -s repo '*@latest'"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			c := addChoice(fs)
			bare := fs.BoolP("no-header", "H", false, "leave out the header")
			asJSON := fs.Bool("json", false, "print the list as JSON")
			web := verb.AddHTTPFlags(fs)
			return func(ctx context.Context, e *verb.Env, patterns []string) error {
				patterns = f.Shift(patterns)
				return f.Read(web, func(from publish.Source) error {
					fmris, status, err := c.pick(ctx, e, from, patterns)
					if err != nil {
						return err
					}
					printPackages(e, fmris, *asJSON, !*bare)
					return status
				})
			}
		},
	}
}

func printPackages(e *verb.Env, fmris []ips.FMRI, asJSON, header bool) {
	type entry struct {
		FMRI      ips.FMRI `json:"fmri"`
		Publisher string   `json:"publisher"`
		Name      string   `json:"name"`
		Version   string   `json:"version"`
	}
	entries, rows := []entry{}, [][]string{}
	if header && len(fmris) > 0 {
		rows = append(rows, []string{"PUBLISHER", "NAME", "VERSION"})
	}
	for _, f := range fmris {
		version := f.Version.String()
		entries = append(entries, entry{f, f.Publisher, f.Name, version})
		rows = append(rows, []string{f.Publisher, f.Name, version})
	}
	if asJSON {
		verb.PrintJSON(e, entries)
	} else {
		e.PrintTable(rows)
	}
}

func (f *repoFlags) contentsCommand() *verb.Command {
	return &verb.Command{
		Name:     "contents",
		Operands: "[REPO] [PATTERN]...",
		Summary:  "print the manifests of published packages",
		About:    `contents prints the manifest of the newest version that matches, for each package.`,
		Examples: []verb.Example{
			{Purpose: "Show a package as it is stored.", Command: "ipsmk repo contents -s repo ACMEd"},
			{Purpose: "Show what an archive's packages depend on.", Command: "ipsmk repo contents -s acme.p5p -t depend"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			c := addChoice(fs)
			typeNames := fs.StringSliceP("type", "t", nil, "only the actions of this `TYPE`, or of several as A,B")
			fs.BoolP("manifest", "m", true, "as manifests, which is the only form; for pkgrepo's sake")
			asJSON := fs.Bool("json", false, "print the actions as JSON")
			web := verb.AddHTTPFlags(fs)
			return func(ctx context.Context, e *verb.Env, patterns []string) error {
				types, err := parseTypes(*typeNames)
				if err != nil {
					return err
				}
				patterns = f.Shift(patterns)
				return f.Read(web, func(from publish.Source) error {
					fmris, status, err := c.pick(ctx, e, from, patterns)
					if err != nil {
						return err
					}
					return cmp.Or(printContents(ctx, e, from, publish.Newest(fmris), types, *asJSON), status)
				})
			}
		},
	}
}

func printContents(ctx context.Context, e *verb.Env, from publish.Source, fmris []ips.FMRI, types []ips.Type, asJSON bool) error {
	type action struct {
		Type       ips.Type            `json:"type"`
		Payload    string              `json:"payload,omitempty"`
		Attributes map[string][]string `json:"attributes"`
	}
	type contents struct {
		FMRI    ips.FMRI `json:"fmri"`
		Actions []action `json:"actions"`
	}
	report := []contents{}
	for _, fmri := range fmris {
		actions, err := publish.ReadActions(ctx, from, fmri)
		if err != nil {
			return err
		}
		actions = slices.DeleteFunc(actions, func(a *ips.Action) bool { return len(types) > 0 && !slices.Contains(types, a.Type) })
		if !asJSON {
			e.Print(ips.Text(actions))
			continue
		}
		entry := contents{fmri, []action{}}
		for _, a := range actions {
			attributes := map[string][]string{}
			for _, attr := range a.Attrs {
				attributes[attr.Name] = append(attributes[attr.Name], attr.Value)
			}
			entry.Actions = append(entry.Actions, action{a.Type, a.Payload, attributes})
		}
		report = append(report, entry)
	}
	if asJSON {
		verb.PrintJSON(e, report)
	}
	return nil
}

package pkgrepo

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// selection is the packages that -p and the patterns pick.
type selection struct {
	from       publish.Source
	publishers []string
	fmris      []ips.FMRI // in order
	unmatched  error      // the patterns that are not legal or match nothing
	status     error      // a partial success, if a publisher is unknown
}

func (p *publisherFlag) pick(ctx context.Context, e *verb.Env, from publish.Source, patterns []string) (s selection, err error) {
	chosen, status, err := p.choose(ctx, e, from)
	if err != nil {
		return s, err
	}
	s = selection{from: from, publishers: namesOf(chosen), status: status}
	s.fmris, err = from.Packages(ctx)
	if err != nil {
		return s, err
	}
	s.fmris = slices.DeleteFunc(s.fmris, func(f ips.FMRI) bool { return !slices.Contains(s.publishers, f.Publisher) })
	if len(patterns) > 0 {
		s.fmris, s.unmatched = publish.Select(s.fmris, patterns...)
	}
	return s, nil
}

// showing returns what runs a subcommand whose operands are patterns. show gets the newest version of each package first.
func (t *tool) showing(fs *pflag.FlagSet, show func(context.Context, *verb.Env, selection) error) verb.RunFunc {
	p, web := addPublisherFlag(fs, onlyPublisher), verb.AddHTTPFlags(fs)
	return func(ctx context.Context, e *verb.Env, args []string) error {
		patterns := t.Shift(args)
		return t.Read(web, func(from publish.Source) error {
			s, err := p.pick(ctx, e, from, patterns)
			if err != nil {
				return err
			}
			slices.SortStableFunc(s.fmris, func(a, b ips.FMRI) int {
				return cmp.Or(cmp.Compare(a.Publisher, b.Publisher), cmp.Compare(a.Name, b.Name), b.Version.Compare(a.Version))
			})
			return cmp.Or(show(ctx, e, s), s.status)
		})
	}
}

func (t *tool) listCommand() *verb.Command {
	return &verb.Command{
		Name:     "list",
		Operands: "[PATTERN]...",
		Summary:  "list packages, the newest version of each first",
		About: `The column O has o for an obsolete package, r for a renamed one and l for a legacy one.
The JSON formats also give each set action that the catalog lists.`,
		Examples: []verb.Example{t.example("List the newest versions for a script.", "list -s repo -H -F tsv '*@latest'")},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			out := t.addListing(fs)
			return t.showing(fs, func(ctx context.Context, e *verb.Env, s selection) error {
				listed, err := publish.ReadCatalog(ctx, s.from, s.fmris, out.isJSON())
				if err != nil {
					return err
				}
				printPackages(e, out, s, listed)
				if s.unmatched == nil {
					return nil
				}
				e.Report(s.unmatched)
				return verb.Outcome(len(s.fmris), 1)
			})
		},
	}
}

func printPackages(e *verb.Env, out *listing, s selection, listed [][]*ips.Action) {
	columns := []column{{"publisher", "PUBLISHER", widest(s.publishers)}, {"name", "NAME", 45}, {"version", "O", 0}}
	if out.format == "default" {
		columns = append(columns, column{header: "VERSION"})
	} else {
		columns = append(columns, column{"release", "RELEASE", 0}, column{"build-release", "BUILD RELEASE", 0},
			column{"branch", "BRANCH", 0}, column{"timestamp", "PACKAGING DATE", 0}, column{"pkg.fmri", "FMRI", 0})
	}
	var rows [][]cell
	objects := []map[string]json.RawMessage{}
	for i, f := range s.fmris {
		v := f.Version
		row := []cell{text(f.Publisher), text(f.Name), state(listed[i])}
		if out.format == "default" {
			v.Build = ""
			row = append(row, text(v.String()))
		} else {
			row = append(row, text(v.Release), text(v.Canonical().Build), text(cmp.Or(v.Branch, "None")), text(cmp.Or(v.Timestamp, "None")), text(f.String()))
		}
		if !out.isJSON() {
			rows = append(rows, row)
			continue
		}
		row[2] = text(v.String()) // JSON has the version, and the set actions in place of the state
		o := object(columns, row)
		maps.Copy(o, settings(listed[i]))
		objects = append(objects, o)
	}
	if out.isJSON() {
		out.printJSON(e, objects)
	} else {
		out.print(e, columns, rows)
	}
}

// state returns the letter of the column O.
func state(actions []*ips.Action) cell {
	for _, name := range []string{"obsolete", "renamed", "legacy"} {
		if slices.ContainsFunc(actions, func(a *ips.Action) bool { return a.Sets("pkg."+name) && a.Get("value") == "true" }) {
			return text(name[:1])
		}
	}
	return cell{}
}

// settings returns the set actions by name. Each name has an object for each
// combination of other attributes, such as variants, with the values under "value".
func settings(actions []*ips.Action) map[string]json.RawMessage {
	groups := map[string][]map[string][]string{}
	add := func(name string, a *ips.Action) {
		attrs := map[string][]string{}
		for _, attr := range a.Attrs {
			if attr.Name != "name" {
				attrs[attr.Name] = append(attrs[attr.Name], attr.Value)
			}
		}
		for _, group := range groups[name] {
			other := maps.Clone(group)
			other["value"] = attrs["value"]
			if maps.EqualFunc(other, attrs, slices.Equal) {
				group["value"] = append(group["value"], attrs["value"]...)
				return
			}
		}
		groups[name] = append(groups[name], attrs)
	}
	for _, a := range actions {
		if a.Type == ips.Set {
			add(a.Get("name"), a)
		}
	}
	hasSummary := groups["pkg.summary"] != nil
	for _, a := range actions {
		if !hasSummary && a.Sets("description") {
			add("pkg.summary", a) // old packages have their summary under this name
		}
	}
	all := make(map[string]json.RawMessage, len(groups))
	for name, list := range groups {
		all[name] = marshal(list)
	}
	return all
}

func (t *tool) contentsCommand() *verb.Command {
	return &verb.Command{
		Name:     "contents",
		Operands: "[PATTERN]...",
		Summary:  "print the actions of every version that matches",
		Examples: []verb.Example{t.example("Show what a package depends on.", "contents -s repo -t depend ACMEd@latest")},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			types := fs.StringSliceP("type", "t", nil, "only the actions of this `TYPE`, or of several as A,B")
			fs.BoolP("manifest", "m", true, "as manifests, which is the only form")
			return t.showing(fs, func(ctx context.Context, e *verb.Env, s selection) error {
				out, found := bufio.NewWriter(e.Stdout), false
				defer out.Flush() // the program reports lost output
				for _, fmri := range s.fmris {
					actions, err := publish.ReadActions(ctx, s.from, fmri)
					if err != nil {
						return err
					}
					actions = slices.DeleteFunc(actions, func(a *ips.Action) bool { return len(*types) > 0 && !slices.Contains(*types, string(a.Type)) })
					found = found || len(actions) > 0
					_, _ = out.Write(ips.Text(actions))
				}
				if !found && len(s.fmris) > 0 && len(*types) > 0 {
					return errors.Join(s.unmatched, fmt.Errorf("no action of these packages has the type %s", strings.Join(*types, " or ")))
				}
				return s.unmatched
			})
		},
	}
}

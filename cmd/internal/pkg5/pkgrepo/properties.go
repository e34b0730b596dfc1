package pkgrepo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/shlex"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func (t *tool) getCommand() *verb.Command {
	return &verb.Command{
		Name:     "get",
		Operands: "[SECTION/PROPERTY]...",
		Summary:  "print the properties of a repository or its publishers",
		About:    `get prints the properties named, or all. A list is in parentheses, and a value is escaped as for a shell.`,
		Examples: []verb.Example{t.example("Show the default publisher.", "get -s repo -H -F tsv publisher/prefix")},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			out := t.addListing(fs)
			p := addPublisherFlag(fs, "those of the publisher `NAME`, not the repository's")
			web := verb.AddHTTPFlags(fs)
			return func(ctx context.Context, e *verb.Env, args []string) error {
				wanted := t.Shift(args)
				return t.Read(web, func(from publish.Source) error {
					if len(p.names) == 0 {
						overview, err := publish.Describe(ctx, from)
						if err != nil {
							return err
						}
						return printProperties(e, out, []publish.Publisher{{Properties: overview.Properties}}, false, wanted)
					}
					chosen, status, err := p.choose(ctx, e, from)
					if err != nil {
						return err
					}
					return cmp.Or(printProperties(e, out, chosen, true, wanted), status)
				})
			}
		},
	}
}

// printProperties prints the wanted properties of each owner, or all, with the owner's name if named is set.
func printProperties(e *verb.Env, out *listing, owners []publish.Publisher, named bool, wanted []string) error {
	columns := []column{{"publisher", "PUBLISHER", widest(namesOf(owners))}, {"section", "SECTION", 0}, {"property", "PROPERTY", 0}, {"value", "VALUE", 0}}
	first := 1
	if named {
		first = 0
	}
	var rows [][]cell
	found := map[string]bool{}
	for _, owner := range owners {
		for _, p := range owner.Properties {
			columns[1].width, columns[2].width = max(columns[1].width, len(p.Section)), max(columns[2].width, len(p.Name))
			found[p.Section+"/"+p.Name] = true
			if len(wanted) == 0 || slices.Contains(wanted, p.Section+"/"+p.Name) {
				rows = append(rows, []cell{text(owner.Name), text(p.Section), text(p.Name), {p.Values, p.List}}[first:])
			}
		}
	}
	if len(rows) > 0 || len(wanted) == 0 {
		out.print(e, columns[first:], rows)
	}
	missing := slices.DeleteFunc(slices.Clone(wanted), func(name string) bool { return found[name] })
	for _, name := range missing {
		e.Report(fmt.Errorf("there is no property %q; get without operands shows them all", name))
	}
	return verb.Outcome(len(rows), len(missing))
}

func (t *tool) setCommand() *verb.Command {
	return &verb.Command{
		Name:     "set",
		Operands: "SECTION/PROPERTY=VALUE...",
		Summary:  "set the properties of a file repository or its publishers",
		About: `set changes the properties named. Write a list as (A B), or name the property
once for each value. If any value is wrong, nothing changes.`,
		Examples: []verb.Example{
			t.example("Choose the default publisher.", "set -s repo publisher/prefix=example.com"),
			t.example("Give a publisher an alias.", "set -s repo -p example.com publisher/alias=ex"),
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			p := addPublisherFlag(fs, "those of the publisher `NAME`, which is added if it is new")
			return func(ctx context.Context, e *verb.Env, args []string) error {
				properties, err := parseProperties(t.Shift(args))
				if err != nil {
					return err
				}
				return t.Change(e, func(r *repo.Repository) error { return set(ctx, e, r, p, properties) })
			}
		},
	}
}

func set(ctx context.Context, e *verb.Env, r *repo.Repository, p *publisherFlag, properties []publish.Property) error {
	names := p.names
	if slices.Contains(names, "all") {
		chosen, _, err := p.choose(ctx, e, r)
		if err != nil {
			return err
		}
		if len(chosen) == 0 {
			return verb.Usagef("-p all: the repository has no publisher yet; name one")
		}
		names = namesOf(chosen)
	}
	err := r.Configure(ctx, properties, names...)
	if _, ofSystem := errors.AsType[syscall.Errno](err); errors.Is(err, errors.ErrUnsupported) && !ofSystem {
		return verb.Usagef("%v", err)
	}
	return err
}

func parseProperties(args []string) (all []publish.Property, err error) {
	const form = "write SECTION/PROPERTY=VALUE, or SECTION/PROPERTY=(VALUE...)"
	if len(args) == 0 {
		return nil, verb.Usagef("name a property to set: %s", form)
	}
	for _, arg := range args {
		name, value, hasValue := strings.Cut(arg, "=")
		p := publish.Property{Values: []string{value}}
		p.Section, p.Name, _ = strings.Cut(name, "/")
		if !hasValue || p.Section == "" || p.Name == "" || strings.HasSuffix(name, "+") || strings.HasSuffix(name, "-") {
			return nil, verb.Usagef("%q: %s", arg, form)
		}
		if strings.HasPrefix(value, "(") && strings.HasSuffix(value, ")") {
			p.List = true
			p.Values, err = shlex.Split(value[1 : len(value)-1])
			if err != nil {
				return nil, verb.Usagef("%s: %v", name, err)
			}
		}
		at := slices.IndexFunc(all, func(q publish.Property) bool { return q.Section == p.Section && q.Name == p.Name })
		if at < 0 {
			all = append(all, p)
		} else {
			all[at].Values, all[at].List = append(all[at].Values, p.Values...), true
		}
	}
	return all, nil
}

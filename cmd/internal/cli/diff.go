package cli

import (
	"bufio"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/diff"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// As in pkgdiff, 1 says that there are differences, so trouble is 3.
const (
	exitDifferent = verb.ExitFailed
	exitTrouble   = verb.ExitPartial
)

func diffCommand() *verb.Command {
	return &verb.Command{
		Name:     "diff",
		Operands: "OLD NEW | -s REPO [IPSDEFS]",
		Summary:  "compare two manifests, or a tree with a repository, action by action",
		About: `
Given two manifests, one of which may be "-", diff prints what pkgdiff would: +
and - for actions that came and went, and the attributes of those that changed.

With -s it shows what a release would change. It compiles the tree, writing
nothing, and compares each package, payloads included, with its newest version
in REPO. With -i hash it needs no payloads.

The status is 0 for no differences, 1 for some, and 3 if any could not be found out.`,
		Trouble: exitTrouble,
		Examples: []verb.Example{
			{Purpose: "What would this release change?", Command: "ipsmk diff -s repo -d proto ipsdefs"},
			{Purpose: "Compare the files and links of two manifests, but not their content.", Command: "ipsmk diff -t file,link -i hash -i size old.p5m new.p5m"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			var f diffFlags
			fs.StringArrayVarP(&f.filter.Ignore, "ignore", "i", nil, "ignore `ATTRIBUTE`, and timestamp; hash and size cover their kinds (repeatable)")
			fs.StringArrayVarP(&f.filter.Only, "only", "o", nil, "compare only `ATTRIBUTE` (repeatable)")
			fs.StringSliceVarP(&f.types, "type", "t", nil, "compare only actions of `TYPE`, or several as A,B (repeatable)")
			fs.StringArrayVarP(&f.variants, "variant", "v", nil, "compare what an image with the variant `NAME=VALUE` gets (repeatable)")
			fs.BoolVarP(&f.filter.Unsigned, "unsigned", "u", false, "ignore the signatures of ELF files, by the hashes in two manifests")
			fs.BoolVar(&f.json, "json", false, "print the differences as JSON")
			f.release.add(fs)
			return f.run
		},
	}
}

type diffFlags struct {
	filter          diff.Filter
	types, variants []string
	json            bool
	release         releaseFlags
}

func (f *diffFlags) run(ctx context.Context, e *verb.Env, args []string) error {
	if err := f.parseFilter(); err != nil {
		return err
	}
	if f.release.repository != "" {
		return f.diffRelease(ctx, e, args)
	}
	return f.diffManifests(e, args)
}

func (f *diffFlags) parseFilter() error {
	if len(f.filter.Ignore) > 0 && len(f.filter.Only) > 0 {
		return verb.Usagef("give -i or -o, not both")
	}
	var err error
	f.filter.Types, err = parseTypes(f.types)
	if err != nil {
		return err
	}
	f.filter.Variants = map[string]string{}
	for _, text := range f.variants {
		name, value, _ := strings.Cut(strings.TrimPrefix(text, "variant."), "=")
		if other := f.filter.Variants["variant."+name]; name == "" || value == "" || other != "" && other != value {
			return verb.Usagef("-v %s: write -v NAME=VALUE, with one value for each variant", text)
		}
		f.filter.Variants["variant."+name] = value
	}
	return nil
}

// parseTypes reads the values of -t.
func parseTypes(names []string) (types []ips.Type, _ error) {
	for _, name := range names {
		if !ips.Type(name).Known() {
			return nil, verb.Usagef("-t %s: there is no such type of action", name)
		}
		types = append(types, ips.Type(name))
	}
	return types, nil
}

func (f *diffFlags) diffManifests(e *verb.Env, args []string) error {
	if len(args) != 2 || args[0] == "-" && args[1] == "-" {
		return verb.Usagef("name two manifests, of which one may be -; or compare a tree with a repository, with -s")
	}
	var sides [2][]*ips.Action
	var errs source.ErrorList
	for i, path := range args {
		m, err := e.ReadManifest(path)
		errs.Add(err)
		sides[i], errs = m.Actions, append(errs, m.Faults...)
		if err := f.filter.CheckVariants(sides[i]); err != nil {
			return verb.Usagef("%s: %v", m.Name, err)
		}
	}
	if err := errs.Err(); err != nil {
		return err
	}
	changes := diff.Actions(sides[0], sides[1], f.filter)
	if f.json {
		verb.PrintJSON(e, changeEntries(changes))
	} else {
		printChanges(e, "", changes)
	}
	if len(changes) > 0 {
		return exitDifferent
	}
	return nil
}

func printChanges(e *verb.Env, indent string, changes []diff.Change) {
	w := bufio.NewWriter(e.Stdout)
	for _, c := range changes {
		fmt.Fprintln(w, indent+strings.ReplaceAll(c.String(), "\n", "\n"+indent))
	}
	w.Flush()
}

// changeEntry is one action of diff --json.
type changeEntry struct {
	Change     string           `json:"change"`
	Type       ips.Type         `json:"type"`
	Key        string           `json:"key"`
	Old        string           `json:"old,omitempty"`
	New        string           `json:"new,omitempty"`
	Attributes []attributeEntry `json:"attributes,omitempty"`
}

type attributeEntry struct {
	Name string   `json:"name"`
	Old  []string `json:"old,omitempty"`
	New  []string `json:"new,omitempty"`
}

func changeEntries(changes []diff.Change) []changeEntry {
	entries := make([]changeEntry, len(changes))
	for i, c := range changes {
		entry := changeEntry{Change: "changed", Type: c.Action().Type, Key: c.Action().Key()}
		if c.Old == nil {
			entry.Change = "added"
		} else {
			entry.Old = c.Old.String()
		}
		if c.New == nil {
			entry.Change = "removed"
		} else {
			entry.New = c.New.String()
		}
		for _, name := range c.Attrs {
			before, after := c.Values(name)
			entry.Attributes = append(entry.Attributes, attributeEntry{name, before, after})
		}
		entries[i] = entry
	}
	return entries
}

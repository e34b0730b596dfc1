package cli

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/todo"
)

func todoCommand() *verb.Command {
	return &verb.Command{
		Name:     "todo",
		Operands: "[IPSDEFS]",
		Summary:  "list, count or accept the open XXXIPSXXX markers",
		About: `A marker is a comment on what the conversion could not decide. Do what it says,
then delete it. Open markers are not a failure here; "build --strict" makes them one.

Each marker has a kind, shown in brackets. --accept deletes all the markers of a kind,
for when the converted actions are right as they stand. -p and --match narrow it down.`,
		Examples: []verb.Example{
			{Purpose: "Count the markers of each kind.", Command: "ipsmk todo --by kind --count"},
			{Purpose: "See what is left to do in one package.", Command: "ipsmk todo -p ACMEd"},
			{Purpose: "See what accepting the editable files in etc would delete.", Command: "ipsmk todo --accept editable --match 'etc/' -n"},
			{Purpose: "Save today's markers, and later report the progress since.", Command: "ipsmk todo --json > monday.json\nipsmk todo --html report.html --since monday.json"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &todoFlags{tree: verb.AddTreeFlags(fs)}
			fs.StringSliceVarP(&f.filter.Kinds, "kind", "k", nil, "only the markers of `KIND` (repeatable)")
			fs.StringVarP(&f.filter.Pattern, "match", "m", "", "only the markers whose package, text or source holds `PATTERN`, which may have * and ?")
			fs.StringVar(&f.by, "by", "", "group the markers by `WHAT`: kind or package")
			fs.BoolVarP(&f.count, "count", "c", false, "print only how many each group has")
			fs.StringSliceVar(&f.accept, "accept", nil, "delete the markers of `KIND`, and keep the actions as they are (repeatable)")
			fs.BoolVarP(&f.dryRun, "dry-run", "n", false, "with --accept, only list what would be deleted")
			fs.BoolVar(&f.json, "json", false, "print the markers as JSON")
			fs.StringVar(&f.html, "html", "", "write a report to `FILE`, as one page")
			fs.StringVar(&f.since, "since", "", "with --html, show the progress since `FILE`, an earlier output of --json")
			return f.run
		},
	}
}

type todoFlags struct {
	tree                *verb.TreeFlags
	filter              todo.Filter
	accept              []string
	by, html, since     string
	count, dryRun, json bool
}

func (f *todoFlags) check() error {
	switch {
	case f.by != "" && f.by != "kind" && f.by != "package":
		return verb.Usagef("--by takes kind or package, not %q", f.by)
	case f.accept != nil && (f.filter.Kinds != nil || f.html != ""):
		return verb.Usagef("--accept names its own kinds, and writes no report; leave out --kind and --html")
	case f.dryRun && f.accept == nil:
		return verb.Usagef("-n needs --accept")
	case f.since != "" && f.html == "":
		return verb.Usagef("--since needs --html")
	case verb.IsSameFile(f.since, f.html):
		return verb.Usagef("the report would overwrite %s, which --since reads; give --html another file", f.since)
	case f.json && f.count:
		return verb.Usagef("give --json or --count, not both")
	}
	return nil
}

func (f *todoFlags) run(_ context.Context, e *verb.Env, args []string) error {
	if err := f.check(); err != nil {
		return err
	}
	tree, names, err := f.tree.Open(args)
	if err != nil {
		return err
	}
	all, unread := tree.Markers(names)
	f.filter.Kinds = append(f.filter.Kinds, f.accept...)
	if err := f.filter.CheckKinds(all); err != nil {
		return verb.Usagef("%v", err)
	}
	markers := f.filter.Pick(all)
	count := func(noun string) string {
		return fmt.Sprintf("%s in %d of %s", verb.Count(len(markers), noun), countPackages(markers), verb.Count(len(names), "package"))
	}
	summary, listed := count("open marker"), true
	switch {
	case unread != nil && (f.html != "" || f.accept != nil):
		return unread // a package that cannot be read would pass for done
	case f.html != "":
		err = f.writePage(e, tree, names, markers)
		summary, listed = summary+"; the report is "+f.html, false
	case f.dryRun:
		summary = count("marker") + " would be accepted"
	case f.accept != nil:
		err = todo.Accept(markers)
		summary, listed = count("marker")+" accepted", false
	}
	if err != nil {
		return err
	}
	groups := f.group(markers)
	if f.json {
		printMarkersJSON(e, groups)
	} else if listed {
		f.printGroups(e, groups)
	}
	// JSON stands alone, unless markers are deleted.
	if !f.json || f.accept != nil {
		e.Notef("%s", summary)
	}
	return unread
}

func countPackages(markers []compiler.Marker) int {
	marked := map[string]bool{}
	for _, m := range markers {
		marked[m.Package] = true
	}
	delete(marked, "")
	return len(marked)
}

func (f *todoFlags) group(markers []compiler.Marker) []todo.Group {
	switch {
	case f.by == "package":
		return todo.ByPackage(markers)
	case f.by == "kind" || f.count:
		return todo.ByKind(markers)
	}
	return []todo.Group{{Markers: markers}}
}

func printMarkersJSON(e *verb.Env, groups []todo.Group) {
	ordered := []compiler.Marker{}
	for _, g := range groups {
		ordered = append(ordered, g.Markers...)
	}
	verb.PrintJSON(e, ordered)
}

func (f *todoFlags) printGroups(e *verb.Env, groups []todo.Group) {
	width := 0
	for _, g := range groups {
		width = max(width, len(g.Name))
	}
	out := bufio.NewWriter(e.Stdout)
	for i, g := range groups {
		if f.count {
			fmt.Fprintln(out, strings.TrimRight(fmt.Sprintf("%5d  %-*s  %s", len(g.Markers), width, g.Name, g.About), " "))
			continue
		}
		if i > 0 {
			fmt.Fprintln(out)
		}
		if g.Name != "" {
			fmt.Fprintf(out, "== %s (%d): %s\n", g.Name, len(g.Markers), g.About)
		}
		printMarkers(out, g.Markers)
	}
	out.Flush()
}

func printMarkers(out io.Writer, markers []compiler.Marker) {
	for _, m := range markers {
		fmt.Fprintf(out, "%s: %s [%s]\n", m.Pos, m.Text, m.Kind)
		for _, line := range m.Detail {
			fmt.Fprintf(out, "    %s\n", line)
		}
	}
}

func (f *todoFlags) writePage(e *verb.Env, tree *compiler.Tree, names []string, markers []compiler.Marker) error {
	dir, err := filepath.Abs(tree.Dir)
	if err != nil {
		return err
	}
	page := todo.Page{Title: filepath.Base(dir), Packages: names, Markers: markers}
	if f.since != "" {
		earlier, err := todo.ReadMarkers(f.since)
		if err != nil {
			return err
		}
		page.Earlier = f.filter.Pick(earlier)
		if len(names) < len(tree.Packages) {
			page.Earlier = slices.DeleteFunc(page.Earlier, func(m compiler.Marker) bool { return m.Package != "" && !slices.Contains(names, m.Package) })
		}
	}
	var text bytes.Buffer
	if err := page.WriteHTML(&text); err != nil {
		return err
	}
	return e.WriteResult(f.html, text.Bytes())
}

package convert_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/convert"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs/hostfstest"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

type files = map[string]string

const basicInfo = "PKG=T\nNAME=t\nVERSION=1.0\nARCH=all\n"

func save(t testing.TB, content files) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "T")
	hostfstest.Write(t, dir, content)
	return dir
}

// converted is a tree that Convert wrote.
type converted struct {
	t *testing.T
	*convert.Report
	tree *compiler.Tree
}

func mustConvert(t *testing.T, from string, opts convert.Options) converted {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "ipsdefs")
	report, err := convert.Convert(t.Context(), from, dir, opts)
	if err != nil || len(report.Refused) > 0 {
		t.Fatalf("%v %v", err, report)
	}
	return open(t, dir, report)
}

func open(t *testing.T, dir string, report *convert.Report) converted {
	t.Helper()
	tree, err := compiler.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return converted{t, report, tree}
}

// faults returns the text of a conversion's faults, having checked that it wrote nothing.
func faults(t *testing.T, from string, opts convert.Options) string {
	t.Helper()
	top := t.TempDir()
	report, err := convert.Convert(t.Context(), from, filepath.Join(top, "ipsdefs"), opts)
	if left, _ := os.ReadDir(top); len(left) > 0 {
		t.Errorf("left %v", left)
	}
	if err != nil {
		return err.Error()
	}
	var text string
	for _, refused := range report.Refused {
		text += refused.Faults.Error() + "\n"
	}
	return text
}

// build returns the first package, or nil if it is not for that architecture.
func (c converted) build(arch string) *compiler.Package {
	c.t.Helper()
	results, err := c.tree.Compile(c.t.Context(), c.tree.Packages[:1], compiler.Target{Arch: []string{arch}})
	if err != nil || results[0].Err != nil {
		c.t.Fatal(err, results)
	}
	if results[0].Skipped != "" {
		return nil
	}
	return results[0].Packages[0]
}

// objects returns the actions that have a path.
func (c converted) objects(arch string) []string {
	c.t.Helper()
	var lines []string
	for _, a := range c.build(arch).Actions {
		if a.Has("path") {
			lines = append(lines, a.String())
		}
	}
	return lines
}

// published returns the first package's actions, each with its payload's text in place of its name.
func (c converted) published(arch string, areas ...string) []string {
	c.t.Helper()
	pkg := c.build(arch)
	var lines []string
	for _, a := range pkg.Actions {
		if a.Type == ips.File || a.Type == ips.License {
			path, err := pkg.Locate(a, c.tree.ProtoAreas(areas))
			data, readErr := os.ReadFile(path)
			if err != nil || readErr != nil {
				c.t.Fatal(err, readErr)
			}
			a.Payload = "<" + string(data) + ">"
		}
		lines = append(lines, a.String())
	}
	return lines
}

func (c converted) markers() []string {
	c.t.Helper()
	markers, err := c.tree.Markers(c.tree.Packages)
	if err != nil {
		c.t.Fatal(err)
	}
	var lines []string
	for _, m := range markers {
		lines = append(lines, strings.Join(append([]string{m.Text}, m.Detail...), " | "))
	}
	return lines
}

func checkEqual(t *testing.T, got []string, want ...string) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

// checkParts holds that each line has the part that is wanted of it.
func checkParts(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.EqualFunc(got, want, strings.Contains) {
		t.Errorf("got:\n%s\nwant, in order:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

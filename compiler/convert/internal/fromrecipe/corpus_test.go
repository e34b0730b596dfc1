package fromrecipe

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
)

// corpus returns the tree that a variable names, or skips the test.
func corpus(t *testing.T, variable string) []string {
	t.Helper()
	dirs := filepath.SplitList(os.Getenv(variable))
	if len(dirs) == 0 {
		t.Skipf("needs %s, a list of checked-out trees", variable)
	}
	return dirs
}

// TestCorpus counts a package as whole if nothing in it was left unevaluated,
// and all its sources and dependencies are known. With -v it names the others.
func TestCorpus(t *testing.T) {
	for variable, least := range map[string]float64{"IPSMK_MOONBASE": 0.99, "IPSMK_GRIMOIRE": 0.95, "IPSMK_CANOPSIS": 1} {
		t.Run(variable, func(t *testing.T) {
			total, totalWhole := 0, 0
			for _, dir := range corpus(t, variable) {
				c := &conversion{}
				if err := readerFor(dir)(c, t.Context(), dir); err != nil {
					t.Fatal(err)
				}
				c.finish()
				for _, r := range c.tree.Refused {
					t.Logf("refused %s: %v", r.Name, r.Err)
				}
				whole, marked := 0, 0
				for _, d := range c.definitions {
					for _, m := range d.markers {
						t.Logf("marked %s: %s %s", d.name, m.Text, strings.Join(m.Details, "; "))
					}
					marked += min(len(d.markers), 1)
					if !slices.ContainsFunc(d.markers, costsData) {
						whole++
					}
				}
				all := len(c.tree.Packages) + len(c.tree.Refused)
				t.Logf("%s: %d definitions, %d converted, %d whole, %d with no marker", dir, all, len(c.tree.Packages), whole, len(c.definitions)-marked)
				total, totalWhole = total+all, totalWhole+whole
			}
			if float64(totalWhole) < least*float64(total) {
				t.Errorf("%d of %d are whole, a share below %v", totalWhole, total, least)
			}
		})
	}
}

// costsData leaves out the markers that ask for a file or a checksum of a known
// source, and those for the commands that Canopsis runs beside its definitions.
func costsData(m *draft.Marker) bool {
	return m.Kind == draft.KindDependency || m.Kind == draft.KindSource && strings.HasPrefix(m.Text, "SOURCE") ||
		m.Kind == draft.KindUnevaluated && !strings.HasPrefix(m.Details[0], installFolder+"/")
}

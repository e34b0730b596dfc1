package fromrecipe

import (
	"context"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/internal/distro"
)

// oracle compares our readings of one tree with those of bash.
type oracle struct {
	*collection
	system   string
	settings map[string]string
	read     func(dir string) (*reading, error)
	expand   func(name string) []string // an alias or a provider
}

func openOracle(ctx context.Context, dir string) (*oracle, error) {
	c := &conversion{}
	if systemOfDetails(dir) == "sourcemage" {
		tree, err := c.openCollection(dir, grimoireMount, isGrimoireTop)
		g := newGrimoire(tree)
		return &oracle{tree, "sourcemage", scalars(distro.SourceMage(defaultPlatform)),
			func(dir string) (*reading, error) { return g.readSpell(ctx, c.newReading(g.name(dir), nil), dir) },
			func(name string) []string { return g.providers()[name] }}, err
	}
	tree, err := c.openCollection(dir, "/moonbase", func(string) bool { return false })
	if err != nil {
		return nil, err
	}
	m := newMoonbase(tree)
	return &oracle{tree, "lunar", scalars(distro.Lunar(defaultPlatform)),
		func(dir string) (*reading, error) { return m.readModule(ctx, c.newReading(m.name(dir), nil), dir) },
		func(name string) []string { return m.aliases[name] }}, m.readAliases()
}

func scalars(variables []distro.Variable) map[string]string {
	values := map[string]string{}
	for _, v := range variables {
		if len(v.Values) == 1 {
			values[v.Name] = v.Values[0]
		}
	}
	return values
}

// TestBashAgrees has bash evaluate a random sample of each tree, with a
// read-only root and no network. IPSMK_SAMPLE is its size.
func TestBashAgrees(t *testing.T) {
	dirs := slices.Concat(corpus(t, "IPSMK_MOONBASE"), corpus(t, "IPSMK_GRIMOIRE"))
	if err := exec.Command("bwrap", "--unshare-all", "--ro-bind", "/", "/", "bash", "-c", ":").Run(); err != nil {
		t.Skipf("needs bash, and a bwrap that works: %v", err)
	}
	size, err := strconv.Atoi(os.Getenv("IPSMK_SAMPLE"))
	if err != nil {
		size = 200
	}
	for _, dir := range dirs {
		o, err := openOracle(t.Context(), dir)
		if err != nil {
			t.Fatal(err)
		}
		defer o.Close()
		rand.New(rand.NewPCG(6, 1)).Shuffle(len(o.dirs), func(i, j int) { o.dirs[i], o.dirs[j] = o.dirs[j], o.dirs[i] })
		ours, passed := map[string][]string{}, 0
		for _, dir := range o.dirs {
			if len(ours) == size {
				break
			} else if r, err := o.read(dir); err != nil || len(r.markers) > 0 {
				passed++ // it makes no claim to be right
			} else {
				ours[dir] = facts(r)
			}
		}
		theirs, agreed := o.bash(t, slices.Sorted(maps.Keys(ours))), 0
		for dir := range ours {
			if !slices.Equal(theirs[dir], ours[dir]) {
				t.Errorf("%s: only bash has %q, and only we have %q", dir, without(theirs[dir], ours[dir]), without(ours[dir], theirs[dir]))
			} else {
				agreed++
			}
		}
		t.Logf("%s: %d of %d agree; %d more were drawn that are refused or have a marker", dir, agreed, len(ours), passed)
	}
}

func without(list, others []string) []string {
	return slices.DeleteFunc(slices.Clone(list), func(s string) bool { return slices.Contains(others, s) })
}

func sortedSet(list []string) []string {
	slices.Sort(list)
	return slices.Compact(list)
}

// trimFile makes a folder's address and a file's alike.
func trimFile(address, file string) string {
	return strings.TrimRight(strings.TrimSuffix(address, "/"+file), "/")
}

func facts(r *reading) []string {
	list := []string{"name " + r.recipe.Name, "version " + r.version}
	for _, s := range r.recipe.Sources {
		list = append(list, "source "+s.File)
		for _, address := range s.URLs {
			list = append(list, "address "+s.File+" "+trimFile(address, s.File))
		}
		for _, hash := range s.Hashes {
			if r.recipe.System == "lunar" || !strings.HasPrefix(hash, "md5:") {
				list = append(list, "hash "+s.File+" "+hash)
			}
		}
		if sig := s.Signature; sig != nil && sig.File != "" {
			list = append(list, "source "+sig.File)
			for _, address := range sig.URLs {
				list = append(list, "address "+sig.File+" "+trimFile(address, sig.File))
			}
		}
	}
	for _, need := range r.needs {
		if need.role != suggested {
			list = append(list, "needs "+strings.Join(need.names, "|"))
		}
	}
	for _, q := range r.questions {
		if len(q.needs) > 0 {
			list = append(list, "option "+q.Name)
		}
	}
	for _, name := range r.excludes {
		list = append(list, "conflicts "+name)
	}
	return sortedSet(list)
}

var fetchable = regexp.MustCompile(`^(https?|ftp|file)://`)

// bash returns the facts of each folder, in the form of facts.
func (o *oracle) bash(t *testing.T, dirs []string) map[string][]string {
	top, _ := filepath.Abs(o.dir)
	script, _ := filepath.Abs("testdata/oracle.sh")
	cmd := exec.CommandContext(t.Context(), "bwrap", append([]string{
		"--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL", "--ro-bind", "/", "/", "--dev", "/dev", "--proc", "/proc",
		"--tmpfs", "/run", "--tmpfs", "/tmp", "--ro-bind", top, "/tmp/tree", "--ro-bind", script, "/tmp/oracle.sh",
		"bash", "/tmp/oracle.sh", o.system, "/tmp/tree"}, dirs...)...)
	cmd.Env, cmd.Stderr = []string{"PATH=/usr/bin:/bin", "LC_ALL=C"}, t.Output()
	for name, value := range o.settings {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	out, _ := cmd.Output() // its status is that of the last definition
	all, dir := map[string][]string{}, ""
	for line := range strings.Lines(string(out)) {
		kind, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		file, detail, _ := strings.Cut(value, " ")
		switch {
		case kind == "definition":
			dir = value
			continue
		case value == "", kind == "hash" && o.system != "lunar" && strings.HasPrefix(detail, "md5:"):
			continue
		case kind == "address" && !fetchable.MatchString(detail):
			continue // ours is a comment
		case kind == "address":
			value = file + " " + trimFile(detail, file)
		case kind == "hash":
			value = file + " " + strings.ToLower(strings.Join(append(strings.Split(detail, ":"), "")[:2], ":"))
		case kind == "needs" && len(o.expand(value)) > 0:
			value = strings.Join(slices.DeleteFunc(slices.Clone(o.expand(value)), func(name string) bool { return name == o.name(dir) }), "|")
		}
		all[dir] = append(all[dir], kind+" "+value)
	}
	for dir := range all {
		all[dir] = sortedSet(all[dir])
	}
	return all
}

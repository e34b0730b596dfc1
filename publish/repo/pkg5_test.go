package repo

import (
	"encoding/base64"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
)

// recorded unpacks a repository that pkg5 made.
func recorded(t testing.TB) string {
	t.Helper()
	archive, err := txtar.ParseFile("testdata/pkg5.txtar")
	must(t, err)
	dir := t.TempDir()
	for _, f := range archive.Files {
		if strings.Contains(f.Name, "/file/") {
			f.Data, err = base64.StdEncoding.DecodeString(string(f.Data))
			must(t, err)
		}
		write(t, filepath.Join(dir, f.Name), f.Data)
	}
	return dir
}

func TestCatalogIsPkg5s(t *testing.T) {
	t.Parallel()
	theirs, ours := recorded(t), t.TempDir()
	from := openAt(t, theirs)
	checkSound(t, from)
	_, err := publish.Copy(t.Context(), openAt(t, ours), from, desttest.Whole(t, from), publish.Options{})
	must(t, err)

	// Times differ, and with them the names of logs, the order in them and their signatures.
	timeless := func(dir string) map[string][]string {
		files := map[string][]string{}
		for name, text := range tree(t, dir+"/publisher/acme/catalog") {
			if strings.HasPrefix(name, "/update.") {
				text = regexp.MustCompile(`"op-time":"[^"]*"|,"_SIGNATURE".*`).ReplaceAllString(text, "")
				files[filepath.Ext(name)] = slices.Sorted(slices.Values(regexp.MustCompile(`[\[\]{},]+`).Split(text, -1)))
			} else if name != "/catalog.attrs" {
				files[name] = []string{text}
			}
		}
		return files
	}
	if diff := cmp.Diff(timeless(theirs), timeless(ours)); diff != "" {
		t.Errorf("the catalog (-pkg5 +ours):\n%s", diff)
	}
}

func TestActionsArePkgsends(t *testing.T) {
	t.Parallel()
	r := openAt(t, recorded(t))
	pkg := desttest.Package(t, "again@1", desttest.Files{"hello": "echo hello\n"})
	pkg.Actions[0].Payload = "hello"
	pkg.Actions[0].Set("path", "opt/bin/say hello")
	pkg.Actions[0].Set("mode", "0555")
	ours, err := r.Manifest(t.Context(), desttest.Publish(t, r, pkg)[0])
	must(t, err)
	_, line, _ := strings.Cut(string(ours), "\n")
	if theirs, _ := r.Manifest(t.Context(), desttest.Whole(t, r)[2]); !strings.Contains(string(theirs), "\n"+line) {
		t.Errorf("pkgsend's manifest lacks our %s", line)
	}
	checkSound(t, r)
}

// indexEntries returns one line for each leaf of a search index, with packages by name.
func indexEntries(dir string, files map[string]string) []string {
	packages := strings.Split(files[dir+"manf_list.v1"], "\n")[1:]
	var entries []string
	for _, line := range strings.Split(files[dir+"main_dict.ascii.v2"], "\n")[1:] {
		const separators = "\n !@#,"
		path := make([]string, len(separators))
		for _, field := range regexp.MustCompile(`[\n !@#,][^ !@#,]*`).FindAllString("\n"+line, -1) {
			level := strings.IndexByte(separators, field[0])
			path[level] = field[1:]
			switch field[0] {
			case '#':
				id, _ := strconv.Atoi(field[1:])
				path[level] = packages[id]
			case ',':
				entries = append(entries, strings.Join(path, " "))
			}
		}
	}
	slices.Sort(entries)
	return slices.Compact(entries)
}

func TestIndexIsPkg5s(t *testing.T) {
	t.Parallel()
	dir := recorded(t)
	r, theirs := openAt(t, dir), tree(t, dir)
	must(t, r.Index(t.Context()))
	if !maps.Equal(tree(t, dir), theirs) {
		t.Error("an index that is up to date was changed")
	}
	_, _, err := r.Rebuild(t.Context())
	must(t, err)
	must(t, r.Index(t.Context()))
	const index = "/publisher/acme/index/"
	ours := tree(t, dir)
	if diff := cmp.Diff(indexEntries(index, theirs), indexEntries(index, ours)); diff != "" || len(indexEntries(index, ours)) < 40 {
		t.Errorf("the index (-pkg5 +ours):\n%s", diff)
	}
	for name := range theirs {
		if _, ok := ours[name]; !ok && strings.HasPrefix(name, index) {
			t.Errorf("our index lacks %s", name)
		}
	}
}

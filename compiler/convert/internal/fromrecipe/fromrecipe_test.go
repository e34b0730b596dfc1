package fromrecipe

import (
	"archive/tar"
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
)

// samples has a small tree of each system that is all text.
var samples = map[string]map[string]string{
	"lunar": {
		"aliases":          "%MTA:postfix exim\n",
		"a/café/DETAILS":   "MODULE=cafe\nVERSION=1.2\nSOURCE=c.tgz\nSOURCE_URL=\\\nhttp://example.org\nSHORT=\"Café\"\ncat << EOF\nPour un café.\nEOF\n",
		"a/café/DEPENDS":   "depends %MTA &&\noptional_depends milk \\\n--with-milk \"\" \"au lait\"\n",
		"a/café/CONFIGURE": "mquery SUGAR \"Sugar?\" n --sweet\n",
		"a/café/BUILD":     "./configure \\\n--fast\n",
	},
	"sourcemage": {
		"API_VERSION":   "BUILD_API=2\n",
		"a/b/DETAILS":   "SPELL=b\nVERSION=1\nSHORT=\"Café\"\n",
		"a/b/DEPENDS":   "depends TEA &&\nvdepends <<!\nc >= 1\n!\n",
		"a/b/CONFIGURE": "config_query_option B_OPTS \"Hot?\" y --hot --cold\n",
		"a/c/DETAILS":   "SPELL=c\nVERSION=1\n",
		"a/c/PROVIDES":  "TEA\n",
	},
	"canopsis": {
		"build.d/a.install":           "NAME=\"a\"\n",
		"packages/a/control":          "VERSION=1\nDESCRIPTION=\"Café\"\nNO_ARCH=true\n",
		"packages/a/blacklist":        "/etc/uuid\n",
		"canohome/lib/common.sh":      "PREFIX=/opt/a\n",
		"extra/dependencies/debian_7": "apt-get install -y \\\nmake\n",
	},
	"rspm": {
		"packages.dat": "--- package RBa ---\ntitle Café\nversion_regex (\\d)\nversion_rules 1\nversion_check_url u\nversion_check_regex r\n" +
			"download_link_url u\ndownload_link_regex r\nlast_check 0\nbasedir a\n--- build ---\nmake\n--- end build ---\n--- end package RBa ---\n",
	},
}

func writeTree(t testing.TB, files map[string]string, save func(string) string) string {
	t.Helper()
	dir, fsys := filepath.Join(t.TempDir(), "a tree"), fstest.MapFS{}
	for name, text := range files {
		fsys[name] = &fstest.MapFile{Data: []byte(save(text))}
	}
	if err := os.CopyFS(dir, fsys); err != nil {
		t.Fatal(err)
	}
	return dir
}

func asIs(text string) string { return text }

// written returns the text of each package's fragments and of the files that were made for it.
func written(t *testing.T, tree *draft.Tree) map[string]string {
	t.Helper()
	files := map[string]string{}
	for _, p := range tree.Packages {
		if files[p.Name] = p.Version; p.Check() != nil {
			t.Error(p.Check())
		}
		for _, f := range p.Fragments {
			files[p.Name+"/"+f.Name] = string(f.Text())
		}
		for _, f := range p.Files {
			files[p.Name+"/"+f.Name] = string(f.Data)
		}
	}
	return files
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	encoded := func(encode func(string) (string, error)) func(string) string {
		return func(text string) string {
			text, _ = encode(text)
			return text
		}
	}
	forms := map[string]func(string) string{
		"CRLF":             strings.NewReplacer("\n", "\r\n").Replace,
		"byte-order mark":  func(text string) string { return "\ufeff" + text },
		"UTF-16":           encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String),
		"Latin-1":          encoded(charmap.ISO8859_1.NewEncoder().String),
		"trailing blanks":  strings.NewReplacer(".\n", ".\n", "1\n!", "1\n!", "\n", " \t\n").Replace, // but in here-documents
		"no final newline": func(text string) string { return strings.TrimSuffix(text, "\n") },
	}
	for system, files := range samples {
		read := func(save func(string) string) map[string]string {
			tree, err := Read(t.Context(), writeTree(t, files, save), Options{Version: "1"})
			if err != nil || len(tree.Refused) > 0 || len(tree.Packages) == 0 {
				t.Fatalf("%s: %v, %v", system, err, tree)
			}
			return written(t, tree)
		}
		want := read(asIs)
		for form, save := range forms {
			if diff := cmp.Diff(want, read(save)); diff != "" {
				t.Errorf("%s with %s:\n%s", system, form, diff)
			}
		}
	}
}

func TestRarerForms(t *testing.T) {
	const module, spell = "MODULE=p VERSION=1 SOURCE=p.tgz SOURCE_URL=http://example.org\n", "SPELL=p VERSION=1\n"
	const oneOf = `optional_depends_one_of "TLS library" a --with-a --without-a b --with-b --without-b`
	for _, c := range []struct {
		details, depends, define string
		want                     []string // in the recipe
	}{
		{module, `optional_depends a "" "" why y; optional_depends_requires a b c`, "", []string{"default: y\n    needs: [a, b, c]\n"}},
		{module, oneOf, "", []string{"OPTS: --without-a --without-b", "tls-library=none (none, a, b)"}},
		{module, oneOf, "tls-library=b", []string{"needs: [b]", "OPTS: --without-a --with-b"}},
		{module, `depends %GTK+-3`, "PROVIDER_GTK__3=gtk", []string{"needs: [gtk]", "PROVIDER_GTK__3: gtk"}}, // the name that the build looks up
		{module, `depends %GTK+-3`, "PROVIDER_GTK_3=gtk", []string{"needs: [gtk]", "PROVIDER_GTK__3: gtk"}},
		{module, `depends %OSSL`, "", []string{"needs: [openssl|libressl]"}},
		{module + "SOURCE_VFY='gpg:http://example.org/p.sig|http://example.org/key'", "", "", []string{"keyring: keyring.gpg", "Put the public key that signs p.tgz"}},
		{spell, `depends_one_of TLS -sub X a --with-a b --with-b library`, "", []string{"needs: [a]", "OPTS: --with-a", "TLS=a (a, b)"}},
		{spell, `optional_depends_one_of TLS a --with-a b --with-b --no-tls library`, "", []string{"OPTS: --no-tls", "TLS: none"}},
		{spell, `config_query X "X?" n; [ $X = y ] || depends fallback`, "", []string{"needs: [fallback]", "X=n. X?"}},
		{spell, `config_query X "X?" n; X=y`, "", []string{"X: y"}},
		{spell, `depends -sub SSL $UNSET`, "", []string{`"" is not a package's name`}},
	} {
		opts := Options{}
		if name, value, ok := strings.Cut(c.define, "="); ok {
			opts.Defines = map[string]string{name: value}
		}
		tree, err := Read(t.Context(), writeTree(t, map[string]string{"p/DETAILS": c.details, "p/DEPENDS": c.depends}, asIs), opts)
		if err != nil {
			t.Fatal(err)
		}
		for _, want := range c.want {
			if got := written(t, tree)["p/recipe.yaml"]; !strings.Contains(got, want) {
				t.Errorf("%s: no %q in\n%s%v", c.depends, want, got, tree.Refused)
			}
		}
	}
}

func TestAnotherCodePageIsNamed(t *testing.T) {
	dir := writeTree(t, map[string]string{"p/DETAILS": "MODULE=p VERSION=1 SHORT=\xf0\xd2\xc9\xd7\xc5\xd4\n"}, asIs)
	if tree, err := Read(t.Context(), dir, Options{}); err != nil || len(tree.Notes) != 1 || len(tree.Packages) != 1 {
		t.Errorf("want a package and a warning, got %v, %v", tree, err)
	}
}

func TestTheOnlyDefinitionIsNotText(t *testing.T) {
	tree, err := Read(t.Context(), writeTree(t, map[string]string{"DETAILS": "MODULE=a\nVERSION=\x00\n"}, asIs), Options{})
	if err != nil || len(tree.Refused) != 1 || !strings.Contains(tree.Refused[0].Err.Error(), "DETAILS:2: holds a NUL byte") {
		t.Error(tree, err)
	}
}

func TestNoLinkLeadsOutOfTheTree(t *testing.T) {
	dir := writeTree(t, map[string]string{
		"outside": "MODULE=leaked VERSION=1\n", "base/s/good/DETAILS": "MODULE=good VERSION=1\n", "base/s/bad/BUILD": "",
	}, asIs)
	outside := filepath.Join(dir, "outside")
	if err := errors.Join(os.Symlink(outside, filepath.Join(dir, "base/s/bad/DETAILS")), os.Symlink(outside, filepath.Join(dir, "base/s/good/DEPENDS"))); err != nil {
		t.Fatal(err)
	}
	tree, err := Read(t.Context(), filepath.Join(dir, "base"), Options{})
	if err != nil || len(tree.Refused) != 1 || !strings.Contains(tree.Refused[0].Err.Error(), "path escapes") {
		t.Fatal(tree, err)
	}
	files := written(t, tree)
	if !strings.Contains(files["good/recipe.yaml"], "s/good/DEPENDS: path escapes") || files["good/files/DEPENDS"] != "" {
		t.Error(files)
	}
}

func TestAnArchiveCannotWriteOutside(t *testing.T) {
	outside := t.TempDir()
	for name, members := range map[string][]tar.Header{
		"dots": {{Name: "../../escaped"}},
		"link": {{Name: "usr", Typeflag: tar.TypeSymlink, Linkname: outside}, {Name: "usr/escaped"}},
	} {
		var archive bytes.Buffer
		w := tar.NewWriter(&archive)
		for _, h := range members {
			if err := w.WriteHeader(&h); err != nil {
				t.Fatal(err)
			}
		}
		w.Close()
		dir := writeTree(t, map[string]string{"a_1_i686-pc-linux-gnu.tar.bz2": archive.String()}, asIs)
		tree, err := Read(t.Context(), dir, Options{TempDir: t.TempDir()})
		if entries, _ := os.ReadDir(outside); err != nil || len(tree.Refused) != 1 || len(entries) > 0 {
			t.Errorf("%s: %v, %v, %v", name, tree, err, entries)
		}
	}
}

// FuzzRead puts any text in the place of each file of the samples.
func FuzzRead(f *testing.F) {
	trees := map[string]string{}
	for system, files := range samples {
		trees[system] = writeTree(f, files, asIs)
		for name, text := range files {
			f.Add(system, name, text)
		}
	}
	for _, setting := range []string{"PREFIX=/opt/a\x1e", "HUSER=a:b", "HGROUP="} {
		f.Add("canopsis", canopsisCommon, setting)
	}
	f.Fuzz(func(t *testing.T, system, name, text string) {
		old, ok := samples[system][name]
		if !ok {
			return
		}
		replace := func(text string) {
			if err := os.WriteFile(filepath.Join(trees[system], name), []byte(text), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		replace(text)
		defer replace(old)
		if tree, err := Read(t.Context(), trees[system], Options{}); err == nil {
			written(t, tree)
		}
	})
}

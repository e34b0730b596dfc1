package e2e

import (
	"debug/elf"
	"encoding/binary"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestPackScripts(t *testing.T) { runScripts(t, "pack", scriptCommands{"program": scriptProgram}) }

// scriptProgram is "program FILE KIND [LIBRARY]", with the kinds of standInProgram.
func scriptProgram(ts *testscript.TestScript, _ bool, args []string) {
	file := ts.MkAbs(args[0])
	ts.Check(os.MkdirAll(filepath.Dir(file), 0o755))
	ts.Check(os.WriteFile(file, standInProgram(args[1], strings.Join(args[2:], "")), 0o755))
}

// standInProgram returns the headers of a program for i386, sparc, Linux or macOS, which may need a library.
func standInProgram(kind, library string) []byte {
	if kind == "macOS" {
		return []byte("\xcf\xfa\xed\xfe\x0c\x00\x00\x01")
	}
	const headerSize, sectionSize = 52, 40
	h := elf.Header32{Type: uint16(elf.ET_DYN), Machine: uint16(elf.EM_386), Version: 1, Shoff: headerSize, Ehsize: headerSize, Shentsize: sectionSize, Shnum: 3, Shstrndx: 1}
	copy(h.Ident[:], "\x7fELF\x01\x01\x01\x06")
	var order binary.ByteOrder = binary.LittleEndian
	switch kind {
	case "sparc":
		order, h.Machine, h.Ident[elf.EI_DATA] = binary.BigEndian, uint16(elf.EM_SPARC), byte(elf.ELFDATA2MSB)
	case "Linux":
		h.Ident[elf.EI_OSABI], library = 0, "libc.so.6"
	}
	names := "\x00" + library + "\x00"
	data, _ := binary.Append(nil, order, struct {
		elf.Header32
		Sections [3]elf.Section32
		Dynamic  [2]elf.Dyn32
	}{h, [3]elf.Section32{
		1: {Type: uint32(elf.SHT_STRTAB), Off: headerSize + 3*sectionSize + 16, Size: uint32(len(names))},
		2: {Type: uint32(elf.SHT_DYNAMIC), Off: headerSize + 3*sectionSize, Size: 16, Link: 1},
	}, [2]elf.Dyn32{{Tag: int32(elf.DT_NEEDED), Val: 1}}})
	return append(data, names...)
}

const daemonFile = `name: tick
description: Café clock
license: MIT
contents:
  - src: tick
    dst: /usr/bin/tick
    file_info:
      mode: 0555
  - {src: tick.conf, dst: /etc/tick/tick.conf, type: config}
  - {dst: /var/lib/tick, type: dir, file_info: {owner: tick, group: tick}}
ips:
  publisher: example.com
  users: [{name: tick}]
  services: [{command: /usr/bin/tick, user: tick, enabled: true}]
`

func daemonProject(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{"package.yaml": daemonFile, "tick": string(standInProgram("i386", "")), "tick.conf": "first\n"})
	return dir
}

func TestPackReadsFilesAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	dir := daemonProject(t)
	wide, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+daemonFile)))
	want := run(t, dir, "ipsmk", "pack", "--pkg-version", "1", "--manifest")
	for name, text := range map[string]string{
		"CRLF": "\ufeff" + strings.ReplaceAll(daemonFile, "\n", " \r\n"), "UTF-16": string(wide),
		"Latin-1": strings.ReplaceAll(daemonFile, "é", "\xe9"), "tabs": strings.ReplaceAll(daemonFile, "  ", "\t"),
	} {
		writeFiles(t, dir, map[string]string{"package.yaml": text})
		if got := run(t, dir, "ipsmk", "pack", "--pkg-version", "1", "--manifest"); got != want {
			t.Errorf("%s:\n%s\nwant:\n%s", name, got, want)
		}
	}
}

func TestPackSchemaIsCurrent(t *testing.T) {
	t.Parallel()
	if run(t, "", "ipsmk", "pack", "--schema") != readFile(t, checkout(t, "docs", "reference", "package.schema.json")) {
		t.Error("run: go run ./cmd/ipsmk pack --schema > docs/reference/package.schema.json")
	}
}

// Each release is added as the CI guide does it: from the static site alone.
func TestPkgFollowsPackedReleases(t *testing.T) {
	t.Parallel()
	need(t, "pkglint")
	dir, img := daemonProject(t), newImage(t)
	writeFiles(t, img.root, map[string]string{
		"etc/passwd": "root:x:0:0::/root:/bin/sh\n", "etc/shadow": "root:NP:::::::\n", "etc/group": "root::0:\nbin::2:\nsys::3:\n", "etc/ftpd/ftpusers": "",
	})
	writeFiles(t, dir, map[string]string{"system.p5m": "set name=pkg.fmri value=pkg://os/system@1\n" +
		"dir path=etc owner=root group=sys mode=0755\ndir path=usr owner=root group=sys mode=0755\ndir path=usr/bin owner=root group=bin mode=0755\n"})
	run(t, dir, "ipsmk", "pkgsend", "-s", "os.p5p", "publish", "system.p5m")
	img.pkg("install", "-g", filepath.Join(dir, "os.p5p"), "system")

	site := filepath.Join(dir, "site")
	host := httptest.NewServer(http.FileServer(http.Dir(site)))
	defer host.Close()
	run(t, dir, "ipsmk", "repo", "create", "-s", "empty", "--publisher", "example.com")
	run(t, dir, "ipsmk", "repo", "export", "-s", "empty", site)
	for i, version := range []string{"1.4.0-rc.2", "1.4.0-rc.10", "1.4.0"} {
		writeFiles(t, dir, map[string]string{"tick.conf": version})
		run(t, dir, "ipsmk", "repo", "copy", "-s", host.URL, "-d", version)
		run(t, dir, "ipsmk", "pack", "--strict", "--pkg-version", "v"+version, "-s", version)
		if err := os.RemoveAll(site); err != nil {
			t.Fatal(err)
		}
		run(t, dir, "ipsmk", "repo", "export", "-s", version, site)
		if i == 0 {
			img.pkg("set-publisher", "-g", host.URL, "example.com")
			img.pkg("install", "tick")
			writeFiles(t, img.root, map[string]string{"etc/tick/tick.conf": "edited"})
			continue
		}
		img.pkg("update")
		if got := img.pkg("contents", "-m", "tick"); !strings.Contains(got, "pkg.human-version value="+version+"\n") {
			t.Errorf("after the update to %s:\n%s", version, got)
		}
	}
	if got := img.read("etc/tick/tick.conf"); got != "edited" {
		t.Errorf("the configuration is %q", got)
	}
	writeFiles(t, dir, map[string]string{"tick.p5m": img.pkg("contents", "-m", "tick")})
	run(t, dir, "pkglint", "tick.p5m")
}

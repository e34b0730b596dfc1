package compiler_test

import (
	"runtime"
	"strings"
	"testing"
	"unsafe"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs/hostfstest"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/svr4"
)

// firstToken is the size of a list of one token.
const firstToken = int64(unsafe.Sizeof(lexer.Token{}))

// participleRuns returns how many texts Participle parses during do. It needs no
// hook in the grammars: each parse starts its list of tokens in lexer.Upgrade,
// and the memory profile counts those allocations.
func participleRuns(do func()) int64 {
	count := func() (parses int64) {
		byLine := map[int]int64{}
		runtime.GC() // a collection publishes the profile
		n, _ := runtime.MemProfile(nil, true)
		records := make([]runtime.MemProfileRecord, n+1000)
		n, _ = runtime.MemProfile(records, true)
		for _, r := range records[:n] {
			frames := runtime.CallersFrames(r.Stack())
			frame, more := frames.Next()
			for more && strings.HasPrefix(frame.Function, "runtime.") {
				frame, more = frames.Next()
			}
			if strings.HasSuffix(frame.Function, "participle/v2/lexer.Upgrade") && r.AllocBytes == r.AllocObjects*firstToken {
				byLine[frame.Line] += r.AllocObjects
				parses = max(parses, byLine[frame.Line])
			}
		}
		return parses
	}
	do() // to build the grammars, which Participle does by lexing their tags
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	runtime.MemProfileRate = 1
	before := count()
	do()
	return count() - before
}

func TestGrammarsSeeEveryLine(t *testing.T) {
	const (
		prototype = "# note\n\ni pkginfo\n!include prototype_com\nd none opt 0755 root sys\nf none opt/a 0644 root bin\ns none opt/b=a\n"
		pkginfo   = "# note\nPKG=A\nNAME=\"A tool\"\n"
		depend    = "# note\nP SUNWcsr Core Solaris\n\t(i386) 11\n"
		actions   = "dir path=opt owner=root group=sys mode=0755\nlink path=opt/b target=a\n"
	)
	files := map[string]string{
		"A/manifest_meta": "set name=pkg.summary value=\"A tool\"\n",
		"A/manifest_com":  actions + "<include more>\n",
		"A/more":          "<transform link -> drop>\nlink path=opt/c target=a\n",
		"A/depend_com":    "depend fmri=b type=require\n",
	}
	var fragments strings.Builder
	for _, text := range files {
		fragments.WriteString(text)
	}
	files["ips.packagelist.ksh"], files["A/version.ips"] = "A\n", "1\n"
	dir := t.TempDir()
	hostfstest.Write(t, dir, files)
	tree, err := compiler.Open(dir)
	if err != nil {
		t.Fatal(err)
	}

	for name, c := range map[string]struct {
		text  string
		parse func() error
	}{
		"prototype": {prototype, func() error { _, err := svr4.ParsePrototype("", prototype); return err }},
		"pkginfo":   {pkginfo, func() error { _, err := svr4.ParsePkginfo("", pkginfo); return err }},
		"depend":    {depend, func() error { _, err := svr4.ParseDepend("", depend); return err }},
		"build": {fragments.String(), func() error {
			results, _ := tree.Compile(t.Context(), tree.Packages, compiler.Target{})
			return results[0].Err
		}},
		"fmt of a fragment": {actions, func() error {
			_, unread := compiler.FormatFile(tree.PackageDir("A")+"/manifest_com", actions, ips.Style{})
			return unread.Err()
		}},
		"published manifest": {"", func() error { _, err := ips.ParseActions("", actions); return err }},
	} {
		runs := participleRuns(func() { err = c.parse() })
		if want := int64(strings.Count(c.text, "\n")); err != nil || runs != want {
			t.Errorf("%s: Participle parsed %d of %d lines; error %v", name, runs, want, err)
		}
	}
}

package svr4_test

import (
	"fmt"

	"github.com/ipsmk/ipsmk/grammar/svr4"
)

func ExampleParsePrototype() {
	p, err := svr4.ParsePrototype("prototype", "f none bin/t=build/t 755 root bin\nf none doc/read me 644 root bin\n")
	entry := p.Lines[0].Entry
	fmt.Println(entry.Path, entry.Source, entry.Mode)
	fmt.Println(err)
	// Output:
	// bin/t build/t 755
	// prototype:2:17: mode "me" is not octal (SVR4 paths cannot hold a space)
}

func ExampleParsePkginfo() {
	p, _ := svr4.ParsePkginfo("pkginfo", "PKG='ACMEd'\nNAME=\"Acme \\\n\tdaemon\"\n")
	name, _ := p.Lookup("NAME")
	fmt.Println(name.Value)
	// Output: Acme daemon
}

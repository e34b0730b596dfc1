package mogrify_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/mogrify"
)

func BenchmarkRun(b *testing.B) {
	var text strings.Builder
	text.WriteString(`<transform file dir -> default facet.devel true>
<transform file path=.*\.(md|txt|html)$ -> add facet.doc true>
<transform file path=opt/go/(?!bin/|pkg/) -> set mode 0444>
<transform file dir -> edit path ^opt/go usr/lib/go>
`)
	for i := range 15000 {
		fmt.Fprintf(&text, "file src/cmd/part%d/file%d.go path=opt/go/src/cmd/part%[1]d/file%[2]d.go owner=root group=bin mode=0755\n", i/20, i)
	}
	for b.Loop() {
		if _, err := mogrify.Run(b.Context(), nil, mogrify.Options{Stdin: strings.NewReader(text.String())}); err != nil {
			b.Fatal(err)
		}
	}
}

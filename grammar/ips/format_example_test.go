package ips_test

import (
	"fmt"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

func ExampleFormat() {
	text, _ := ips.Format("acme.p5m", `link target=a path=opt/b
# The program.
$(i386_ONLY)file mode=0555 owner=root path=opt/a
`, ips.Style{})
	fmt.Print(text)
	// Output:
	// # The program.
	// $(i386_ONLY)file path=opt/a owner=root mode=0555
	// link path=opt/b target=a
}

package ips_test

import (
	"fmt"
	"log"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

func ExampleParse() {
	m, err := ips.Parse("manifest_com", `# The daemon's settings.
file path=etc/acme.conf \
    owner=root group=sys mode=0644
`)
	if err != nil {
		log.Fatal(err)
	}
	m.Actions()[0].Set("preserve", "true")
	fmt.Print(m)
	// Output:
	// # The daemon's settings.
	// file group=sys mode=0644 owner=root path=etc/acme.conf preserve=true
}

func ExampleVersion_Compare() {
	a, _ := ips.ParseVersion("1.9,5.11-0.151")
	b, _ := ips.ParseVersion("1.10")
	fmt.Println(a.Compare(b))
	// Output: -1
}

package compiler_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func ExampleTree_Compile() {
	tree, err := compiler.Open("../ipsdefs")
	if err != nil {
		log.Fatal(err)
	}
	results, err := tree.Compile(context.Background(), []string{"ACMEcore"}, compiler.Target{Arch: []string{"sparc"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, result := range results {
		if result.Err != nil {
			log.Fatal(result.Err)
		}
		for _, pkg := range result.Packages {
			fmt.Println(pkg.Name, pkg.Version, ips.Setting(pkg.Actions, "variant.arch"))
		}
	}
	// Output:
	// ACMEcore 1.4 [sparc]
}

package deps_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/deps"
)

func ExampleAnalyze() {
	tree, err := compiler.Open("testdata/tree")
	if err != nil {
		log.Fatal(err)
	}
	report, err := deps.Analyze(context.Background(), tree, deps.Options{})
	if err != nil {
		log.Fatal(err)
	}
	// Write, on each package, would put these in its fragments.
	for _, p := range report.Packages {
		for _, d := range p.Dependencies {
			fmt.Println(d.From, d.Type, d.On, "since", d.Needs[0])
		}
	}
	// Output: tool require [shell] since usr/bin/tool is run by /bin/sh (usr/bin/sh)
}

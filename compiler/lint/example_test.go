package lint_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/lint"
)

func ExampleRun() {
	tree, err := compiler.Open("testdata/tree")
	if err != nil {
		log.Fatal(err)
	}
	findings, err := lint.Run(context.Background(), tree, lint.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range findings {
		fmt.Printf("%s: %s\n%s\n", f.Pos, f.Check, f.Message)
	}
	// Output:
	// testdata/tree/tool/manifest_com:1: system-directory
	// opt has group=bin here, but group=sys on the system; make them agree, or remove this action
}

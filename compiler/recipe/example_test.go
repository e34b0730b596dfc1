package recipe_test

import (
	"fmt"

	"github.com/ipsmk/ipsmk/compiler/recipe"
)

func ExampleRecipe_Marshal() {
	r := recipe.Recipe{
		Needs:   []string{"zlib"},
		Sources: []recipe.Source{{URLs: []string{"https://example.org/hello-1.0.tar.gz"}}},
		Steps:   recipe.Steps{Build: "./configure --prefix=/usr\nmake\n", Install: "make install"},
	}
	text, _ := r.Marshal()
	fmt.Print(string(text))
	// Output:
	// format: 1
	// needs: [zlib]
	// sources:
	//   - urls:
	//       - https://example.org/hello-1.0.tar.gz
	// steps:
	//   build: |
	//     ./configure --prefix=/usr
	//     make
	//   install: make install
}

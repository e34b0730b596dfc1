package mogrify_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/mogrify"
)

func ExampleRun() {
	result, err := mogrify.Run(context.Background(), nil, mogrify.Options{
		Macros: map[string]string{"ARCH64": "amd64"},
		Stdin: strings.NewReader(`file path=usr/lib/$(ARCH64)/libacme.so.1
<transform file path=(.*/)(lib.*\.so)\.\d+$ -> emit link path=%<1>%<2> target=%<2>.1>
<transform file -> default mode 0755>
`),
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", result.Manifest)
	// Output:
	// file NOHASH mode=0755 path=usr/lib/amd64/libacme.so.1
	// link path=usr/lib/amd64/libacme.so target=libacme.so.1
}

package archive_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/archive"
)

func Example() {
	dir, err := os.MkdirTemp("", "archive")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	a, err := archive.Open(filepath.Join(dir, "hello.p5p"), archive.Options{Create: true, Time: time.Unix(1e9, 0)})
	if err != nil {
		log.Fatal(err)
	}
	defer a.Close()

	ctx := context.Background()
	hello := publish.Package{
		FMRI:    ips.FMRI{Publisher: "example.com", Name: "hello", Version: ips.Version{Release: "1.0"}},
		Actions: []*ips.Action{ips.NewAction(ips.Link, "path", "usr/bin/hello", "target", "echo")},
	}
	if _, err := publish.Send(ctx, a, []publish.Package{hello}, publish.Options{}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Packages(ctx))
	// Output: [pkg://example.com/hello@1.0,5.11:20010909T014640Z] <nil>
}

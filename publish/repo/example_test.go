package repo_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func Example() {
	dir, err := os.MkdirTemp("", "repo")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	r, err := repo.Open(dir, repo.Options{Create: true, Time: time.Unix(1e9, 0)})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()

	ctx := context.Background()
	hello := publish.Package{
		FMRI:    ips.FMRI{Publisher: "example.com", Name: "hello", Version: ips.Version{Release: "1.0"}},
		Actions: []*ips.Action{ips.NewAction(ips.File, "path", "etc/hello", "owner", "root", "group", "sys", "mode", "0644")},
		Find:    func(*ips.Action) (publish.Payload, error) { return publish.Bytes([]byte("hello\n")), nil },
	}
	if _, err := publish.Send(ctx, r, []publish.Package{hello}, publish.Options{}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Verify(ctx, nil))
	// Output: [pkg://example.com/hello@1.0,5.11:20010909T014640Z] [] <nil>
}

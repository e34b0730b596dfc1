package publish_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func ExampleSend() {
	dir, err := os.MkdirTemp("", "send")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := os.WriteFile(filepath.Join(dir, "motd"), []byte("Welcome.\n"), 0o644); err != nil {
		log.Fatal(err)
	}
	actions, err := ips.ParseActions("manifest", "file motd path=etc/motd owner=root group=sys mode=0644\n")
	if err != nil {
		log.Fatal(err)
	}
	packages := []publish.Package{{
		FMRI:    ips.FMRI{Publisher: "example.com", Name: "motd", Version: ips.Version{Release: "1.0"}},
		Actions: actions,
		Find:    publish.InDirs(dir),
	}}

	to, err := repo.Open(filepath.Join(dir, "repo"), repo.Options{Create: true})
	if err != nil {
		log.Fatal(err)
	}
	defer to.Close()
	for range 2 {
		results, err := publish.Send(context.Background(), to, packages, publish.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(results[0].FMRI.Name, results[0].Status)
	}
	// Output:
	// motd published
	// motd unchanged
}

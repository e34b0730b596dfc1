package install_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/install"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "install")
	check(err)
	defer os.RemoveAll(dir)

	r, err := repo.Open(filepath.Join(dir, "repo"), repo.Options{Create: true})
	check(err)
	defer r.Close()
	_, err = publish.Send(ctx, r, []publish.Package{{
		FMRI:    ips.FMRI{Publisher: "acme", Name: "hello", Version: ips.Version{Release: "1.0"}},
		Actions: []*ips.Action{ips.NewAction(ips.File, "path", "opt/hello", "owner", "root", "group", "root", "mode", "0644")},
		Find:    func(*ips.Action) (publish.Payload, error) { return publish.Bytes([]byte("Hello")), nil },
	}}, publish.Options{})
	check(err)

	root := filepath.Join(dir, "root")
	report, err := install.Install(ctx, install.Options{Root: root, Sources: []publish.Source{r}}, "hello")
	check(err)
	text, err := os.ReadFile(filepath.Join(root, "opt/hello"))
	check(err)
	fmt.Println(report.Changes[0].Name, string(text))
	// Output: hello Hello
}

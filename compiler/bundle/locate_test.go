package bundle

import (
	"os"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs/hostfstest"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func TestDotsClimbFromWhereALinkedFolderIs(t *testing.T) {
	t.Chdir(t.TempDir())
	hostfstest.Write(t, ".", map[string]string{"real/proto/a": "", "real/LICENSE": "meant", "LICENSE": "a namesake"})
	if err := os.Symlink("real/proto", "proto"); err != nil {
		t.Fatal(err)
	}
	license := ips.NewAction(ips.License, "license", "MIT")
	license.Payload = "../LICENSE"
	var s Sources
	s.AddDirs("proto")
	paths, err := s.Locate([]*ips.Action{license}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if text, err := os.ReadFile(paths[license]); string(text) != "meant" {
		t.Errorf("the payload is %q, %v", text, err)
	}
}

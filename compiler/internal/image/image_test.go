package image

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

func indexOf(t *testing.T, lines ...string) *Index {
	t.Helper()
	actions, err := ips.ParseActions("", "set name=pkg.fmri value=p@1\n"+strings.Join(lines, "\n"))
	if err != nil {
		t.Fatal(err)
	}
	return New("i386", nil, [][]*ips.Action{actions})
}

func TestFollow(t *testing.T) {
	x := indexOf(t, "file path=/usr/bin/sh", "file path=a/b/f", "link path=l target=a/b", "link path=up target=l/../b/f", "link path=out target=../../a/b/f")
	// A .. goes up from where a link leads, and stops at the root.
	for from, want := range map[string]string{"bin/sh": "usr/bin/sh", "up": "a/b/f", "out": "a/b/f", "l": "", "a/b/f/x": ""} {
		got := ""
		for _, route := range x.Follow(from, &Case{}) {
			got += route.Path
		}
		if got != want {
			t.Errorf("%s leads to %q, want %q", from, got, want)
		}
	}
}

func TestLimits(t *testing.T) {
	lines := []string{"file path=l0"}
	for i := range MaxLinks + 1 {
		lines = append(lines, fmt.Sprintf("link path=l%d target=l%d", i+1, i), fmt.Sprintf("file path=v variant.v%d=true", i%20))
	}
	x := indexOf(t, lines...)
	if len(x.Follow(fmt.Sprint("l", MaxLinks), &Case{})) != 1 || len(x.Follow(fmt.Sprint("l", MaxLinks+1), &Case{})) != 0 {
		t.Error("the limit on links is not MaxLinks")
	}
	if n := len(Split(x, nil, func(c *Case) int { return len(x.Follow("v", c)) })); n > MaxCases || n < MaxCases/2 {
		t.Errorf("twenty variants gave %d cases", n)
	}
}

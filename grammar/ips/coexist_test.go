package ips_test

import (
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

func TestActionsThatShareAPath(t *testing.T) {
	const link = "link path=a target=b mediator=m "
	for _, c := range []struct {
		a, b               string
		overlays, mediates bool
	}{
		{"file path=a overlay=true", "file path=a overlay=allow preserve=true", true, false},
		{"file path=a overlay=true", "file path=a overlay=allow preserve=false", true, false},
		{"file path=a overlay=true", "file path=a overlay=allow", false, false},
		{"file path=a overlay=allow preserve=true", "file path=a overlay=true", false, false},
		{"file path=a overlay=true", "dir path=a overlay=allow preserve=true", false, false},
		{link + "mediator-version=1", link + "mediator-version=2", false, true},
		{link + "mediator-implementation=x", link + "mediator-implementation=y", false, true},
		{link + "mediator-version=1", link + "mediator-version=1 mediator-priority=vendor", false, false},
		{link + "mediator-version=1", "link path=a target=c mediator=n mediator-version=2", false, false},
		{link + "mediator-version=1", "hard" + link + "mediator-version=2", false, false},
	} {
		actions, err := ips.ParseActions("", c.a+"\n"+c.b)
		if err != nil {
			t.Fatal(err)
		}
		if a, b := actions[0], actions[1]; a.Overlays(b) != c.overlays || a.MediatesWith(b) != c.mediates {
			t.Errorf("%s and %s: Overlays is %v, MediatesWith is %v", a, b, a.Overlays(b), a.MediatesWith(b))
		}
	}
}

func TestSuits(t *testing.T) {
	a, err := ips.ParseAction("dir path=a variant.arch=i386 variant.arch=sparc", source.Pos{})
	if err != nil {
		t.Fatal(err)
	}
	if !a.Suits("variant.arch", "sparc") || a.Suits("variant.arch", "aarch64") || !a.Suits("variant.debug", "true") {
		t.Errorf("%s suits the wrong images", a)
	}
}

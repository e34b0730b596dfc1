package ips_test

import (
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

func TestDependency(t *testing.T) {
	const stamp = ":20240101T000000Z"
	for _, c := range []struct {
		kind, fmri, version          string
		installs, constrains, allows bool
	}{
		{"require", "a@2", "1", true, false, false},
		{"require", "a@2", "2.1", true, false, true},
		{"require", "a@2" + stamp, "2", true, false, true},
		{"require", "a@2" + stamp, "2:20230101T000000Z", true, false, false},
		{"require-any", "a@2", "1", true, false, false},
		{"conditional", "a@2", "3", true, false, true},
		{"group", "a@2", "1", true, false, true},
		{"group-any", "a@2", "1", true, false, true},
		{"optional", "a@2", "1", false, true, false},
		{"exclude", "a@2", "1", false, true, true},
		{"exclude", "a", "1", false, true, false},
		{"incorporate", "a@2", "2.5", false, true, true},
		{"incorporate", "a@2", "3", false, true, false},
		{"incorporate", "a", "3", false, true, true},
		{"origin", "a@2", "1", false, false, false},
	} {
		d, err := ips.ParseDependency(ips.NewAction(ips.Depend, "type", c.kind, "fmri", c.fmri))
		v, _ := ips.ParseVersion(c.version)
		if err != nil || d.Installs() != c.installs || d.Constrains() != c.constrains || d.Allows(d.FMRIs[0], v) != c.allows {
			t.Errorf("%+v does not hold (%v)", c, err)
		}
	}
	d, err := ips.ParseDependency(ips.NewAction(ips.Depend, "type", "require-any", "fmri", "a@x", "fmri", "b"))
	if err == nil || len(d.FMRIs) != 1 {
		t.Errorf("with one bad FMRI of two: %v, %v", d, err)
	}
}

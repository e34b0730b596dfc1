package store

import (
	"strings"
	"testing"
)

func FuzzConfig(f *testing.F) {
	f.Add("# note\n[publisher]\nprefix: old\n\n[repository]\nversion=4\n", "publisher/prefix", "new")
	f.Add("[repository]\ndescription = one\n\ttwo\n", "repository.description", "a = b")
	f.Add("[publisher]\nprefix:\n [repository]\nversion=0", "publisher.prefix", "0") // indented, so no header
	f.Fuzz(func(t *testing.T, text, property, value string) {
		c := ParseConfig(text)
		version := c.Get("repository", "version")
		if c.Set(property, value) != nil {
			return
		}
		c = ParseConfig(string(c.Text()))
		cut := strings.IndexAny(property, "./")
		section, name := property[:cut], property[cut+1:]
		if got := c.Get(section, name); got != strings.TrimSpace(value) {
			t.Errorf("%s is %q, want %q", property, got, value)
		}
		if got := c.Get("repository", "version"); got != version && name != "version" {
			t.Errorf("the version has changed from %q to %q", version, got)
		}
	})
}

func TestSetReplacesEveryLineOfAValue(t *testing.T) {
	c := ParseConfig("[repository]\ndescription = one\n\ttwo\nversion = 4\n")
	if err := c.Set("repository.description", "new"); err != nil || string(c.Text()) != "[repository]\ndescription = new\nversion = 4\n" {
		t.Errorf("the file is %q (%v)", c.Text(), err)
	}
}

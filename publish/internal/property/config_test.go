package property

import (
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ini"
)

func FuzzConfig(f *testing.F) {
	f.Add("# note\n[publisher]\nprefix: old\n\n[repository]\nversion=4\n", "publisher/prefix", "new")
	f.Add("[repository]\ndescription = one\n\ttwo\n", "repository.description", "a = b")
	f.Add("[publisher]\nprefix:\n [repository]\nversion=0", "publisher.prefix", "0") // indented, so no header
	f.Add("[a]\nfault\n indented", "a.b", "c")
	f.Fuzz(func(t *testing.T, text, property, value string) {
		c := ParseConfig(text)
		version := c.Version()
		section, name, err := split(property, value)
		if err != nil {
			return
		}
		c.write(section, name, value)
		c = ParseConfig(string(c.Text()))
		// In a file that pkg5 refuses, an indented line that is no setting may join the new value.
		_, faults := ini.Parse(ConfigName, text)
		got, want := c.find(section, name).Value, strings.TrimSpace(value)
		if got != want && (faults == nil || !strings.HasPrefix(got, want)) {
			t.Errorf("%s is %q, want %q", property, got, value)
		}
		if got := c.Version(); got != version && name != "version" {
			t.Errorf("the version has changed from %q to %q", version, got)
		}
	})
}

func TestWriteKeepsOtherLines(t *testing.T) {
	for before, want := range map[string]string{
		"[repository]\ndescription = one\n\ttwo\nversion = 4\n": "[repository]\ndescription = new\nversion = 4\n",
		"[repository]\n  description = one\n  version = 4\n":    "[repository]\n  description = new\n  version = 4\n",
		"[repository]\n  version = 4\n":                         "[repository]\n  description = new\n  version = 4\n",
		"[repository]\n[other]\n":                               "[repository]\ndescription = new\n[other]\n",
		"[repository]\n# fixed\nversion = 4\n":                  "[repository]\ndescription = new\n# fixed\nversion = 4\n",
		"[repository]\ndescription = one\n# note\n\ttwo\n":      "[repository]\ndescription = new\n# note\n",
		"[repository]\n\n [other]\n":                            "[repository]\n description = new\n\n [other]\n",
		"[other]\n":                                             "[other]\n\n[repository]\ndescription = new\n",
	} {
		c := ParseConfig(before)
		c.write("repository", "description", "new")
		if got := string(c.Text()); got != want {
			t.Errorf("%q becomes %q, want %q", before, got, want)
		}
	}
}

func TestIndentedSettingsCount(t *testing.T) {
	if c := ParseConfig("[publisher]\n  prefix = acme\n[repository]\n  version = 5\n"); c.Publisher() != "acme" || c.Check() == nil {
		t.Errorf("the publisher is %q, and the version %q passes", c.Publisher(), c.Version())
	}
}

// An earlier release wrote such a file when it set a property in an indented section.
func TestStrayIndentedLinesDoNotShutOut(t *testing.T) {
	c := ParseConfig("[publisher]\nprefix = new\n  prefix = old\n[repository]\nversion = 4\n  name = acme\n")
	if err := c.Check(); err != nil || c.Publisher() != "new" || c.Version() != "4" {
		t.Errorf("the publisher is %q, the version %q, and the error %v", c.Publisher(), c.Version(), err)
	}
}

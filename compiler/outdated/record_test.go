package outdated

import (
	"strings"
	"testing"
)

func TestSetKeyLeavesTheRest(t *testing.T) {
	for text, want := range map[string]string{
		"# é\ncheck:\n  url: é # page\n\n  last: 0 # never\n": "# é\ncheck:\n  url: é # page\n\n  last: 7 # never\n",
		"check:\n    url: u\n    regex: r\n":                  "check:\n    url: u\n    last: 7\n    regex: r\n",
		"check: {url: é, regex: r}\n":                         "check: {url: é, last: 7, regex: r}\n",
		"check: {url: é, last: '12'}\n":                       "check: {url: é, last: 7}\n",
		"check:\n  url: u\n  last:\n":                         "check:\n  url: u\n  last: 7\n",
		"check:\n\turl: u\n\tlast: 1":                         "check:\n        url: u\n        last: 7",
	} {
		if got, err := setKey(text, "7", "check", "last"); got != want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
	if _, err := setKey("check:\n  last: |\n    1\n", "7", "check", "last"); err == nil || !strings.Contains(err.Error(), "one plain line") {
		t.Errorf("a block value: %v", err)
	}
}

package ips_test

import (
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"# from C:\\\ndir path=a":                      "m:2: this line is part of the comment",
		"# a \\ \n# b \\\n $(X)file path=a":            "m:3: this line is part of the comment",
		"# rule \\\n<transform file -> drop>":          "m:2: this line is part of the comment",
		"#file path=a \\\n    group=bin\ndir path=b":   "",
		"#file path=a \\\n#dir path=b":                 "",
		"file path=a\u00a0mode=0644":                   "m:1: \"path=a\\u00a0mode=0644\" holds a no-break space",
		"dir mode=1 \\\n path=“a”":                     "m:2: \"path=“a”\" holds a curly quote",
		"set name=a value=\"b\"\u2003c=d":              "a typographic space",
		"link path=a\u200b target=b":                   "an invisible character",
		"<transform file -> set owner ‘root’>":         "a curly quote",
		"file path=it’s.txt":                           "",
		"set name=a value=\"a \\\"“b” \\\n c\u00a0:\"": "",
		"# “quoted” äÒÁÊ":                              "",
		"set name=a value=\"äÒÁÊ\"":                    "another encoding",
	} {
		got := ips.Warnings("m", text).Error()
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func FuzzWarnings(f *testing.F) {
	f.Add("é a='b \\\n c' =“d”\n# e \\\ndir")
	f.Fuzz(func(t *testing.T, text string) {
		if n := len(ips.Warnings("m", text)); n > strings.Count(text, "\n")+1 {
			t.Errorf("%d warnings, more than one a line", n)
		}
	})
}

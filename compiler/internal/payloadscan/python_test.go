package payloadscan

import (
	"strings"
	"testing"
)

func TestImports(t *testing.T) {
	for text, want := range map[string]string{
		"import a, b.c as d\nfrom e . f import (g as h,\n  i,)\n":                         "a b.c e.f(g,i)",
		"from . import a\nfrom ...b import *\nfrom .import c":                             ".(a) ...b .(c)",
		"x = 1; import a\nimport \\\n b # import c\r\nimport d\rimport e":                 "a b d e",
		"'''\nimport a\n'''\nx = \"\\\"; import b\"\nr'\\''; import c":                    "c",
		"f'{x['#']}{{' ; import a\nf\"{n:'>9}\"; import b\nf'''{\n1}\nimport c'''":        "a b",
		"def f():\n\tyield from a\n\traise E from b\n\timport c\n":                        "c",
		"try: import a\nexcept E:\n  import b\nif x:\n  def f():\n    import c\nimport d": "a? b? c? d",
		"if 0:\n  import a\n\n# note\n  import b\nelse:\n  import c\n":                    "c?",
		"x = (1,\n  2)\nimportant = 'no end\nimport a\x00\nimport b":                      "a",
		"from\nimport\nfrom a\n)))\nf'{":                                                  "",
	} {
		imports, err := ReadImports(strings.NewReader(text))
		var got []string
		for _, i := range imports {
			s := strings.Repeat(".", i.Level) + i.Module
			if i.Names != nil {
				s += "(" + strings.Join(i.Names, ",") + ")"
			}
			if i.Guarded {
				s += "?"
			}
			got = append(got, s)
		}
		if err != nil || strings.Join(got, " ") != want {
			t.Errorf("%q: got %q, %v; want %s", text, got, err, want)
		}
	}
}

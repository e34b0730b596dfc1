package shell

import "testing"

func TestTidy(t *testing.T) {
	for text, want := range map[string]string{
		"a \\ \t\nb \ncat <<'END'\nkept \\ \n \nEND \nc \\ \nd": "a \\\nb \ncat <<'END'\nkept \\ \n \nEND\nc \\\nd",
		"n=$((1<<3))\na \\ \nb":                                 "n=$((1<<3))\na \\\nb",
		"cat <<-END.1\n\tkept \n\tEND.1 \na \\ \nb":             "cat <<-END.1\n\tkept \n\tEND.1\na \\\nb",
		"cat <<A <<B\nA \nkept \\ \nB\t":                        "cat <<A <<B\nA\nkept \\ \nB",
		"(cat <<END) | b\nkept \\ \nEND \n":                     "(cat <<END) | b\nkept \\ \nEND\n",
		"cat <<END\\\n | b\nkept \\ \nEND \n":                   "cat <<END\\\n | b\nkept \\ \nEND\n",
		" # cat <<END\na \\ \ncat <<END\nEND \n":                " # cat <<END\na \\\ncat <<END\nEND\n",
		"cat <<<x\na \\ \nx ":                                   "cat <<<x\na \\\nx ",
	} {
		if got := Tidy(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

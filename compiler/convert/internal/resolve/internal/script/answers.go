package script

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// answer is the Type of the fact that checkinstall gives a variable, the Name,
// a value for the rest of the installation.
const answer ips.Type = "answer"

// responseFile stands for the file to which request and checkinstall write their answers.
const responseFile = "/response"

var answerLine = lazy.Regexp(`^([A-Za-z_]\w*)=(?:'([^']*)'|"([^"]*)"|([^'"]*))\s*$`)

// respond follows what checkinstall writes to the response file.
func (r *run) respond(content string, appends bool, s *state) {
	if r.script != "checkinstall" {
		r.remains("")
		return
	}
	if !appends {
		s.facts = slices.DeleteFunc(slices.Clone(s.facts), func(f Fact) bool { return f.Type == answer })
	}
	for _, line := range symtext.Lines(content) {
		m := answerLine().FindStringSubmatch(line)
		switch {
		case strings.TrimSpace(line) == "":
		case m == nil:
			r.remains(whyUnknown)
		case m[1] == "CLASSES":
			r.chooseClasses(m[2]+m[3]+m[4], s)
		case slices.Contains(installerVariables, m[1]) || r.Uses(m[1]):
			r.remains("the package's entries depend on " + m[1])
		default:
			name, value := m[1], m[2]+m[3]+m[4]
			r.record(effect{why: "a script that is left to you reads " + name, test: func(l ledger) bool { return !l.read[name] }})
			if !symtext.Known(value) {
				value = unknown
			}
			r.put(s, Fact{answer, name, "value", value})
		}
	}
}

func (r *run) chooseClasses(list string, s *state) {
	classes := slices.Compact(slices.Sorted(strings.FieldsSeq(list)))
	if !symtext.Known(list) {
		classes = []string{unknown}
	}
	r.put(s, Fact{answer, "CLASSES", "value", strings.Join(classes, " ")})
	r.record(effect{
		why:  "which classes are installed is only known during the installation",
		test: func(ledger) bool { return r.Classes != nil && slices.Equal(classes, r.Classes) },
	})
}

// answerTo returns the value that every first installation gives a variable.
func answerTo(name string, facts []Fact) (value string, ok bool) {
	i := slices.IndexFunc(facts, func(f Fact) bool { return f.Type == answer && f.Name == name })
	if i < 0 || !symtext.Known(facts[i].Value) {
		return "", false
	}
	return facts[i].Value, true
}

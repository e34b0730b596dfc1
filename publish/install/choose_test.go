package install

import (
	"strings"
	"testing"
)

func TestChoosing(t *testing.T) {
	// Each package is NAME@VERSION and its dependencies, as TYPE:FMRI[|FMRI][?PREDICATE].
	for _, c := range []struct{ name, repo, installed, install, want, refusal string }{
		{"cycle", "a@1 require:b; b@1 require:a require:c@2; c@1; c@3", "", "a", "a@1 b@1 c@3", ""},
		{"raises a dependency", "a@1 require:c@2; c@1; c@2", "c@1", "a", "a@1 c@2", ""},
		{"leaves one that will do", "a@1 require:c; c@1; c@2", "c@1", "a", "a@1 c@1", ""},
		{"too new", "a@1 require:c@2; c@1", "", "a", "", "a@1 requires c@2, but the newest to be had is c@1"},
		{"missing", "a@1 require:c", "", "a", "", "no repository has c"},
		{"provided", "a@1 require:host/libc", "", "a", "a@1", ""},
		{"first alternative", "a@1 require-any:z|y|x; x@1; y@1", "", "a", "a@1 y@1", ""},
		{"alternative present", "a@1 require-any:y|x require:b; b@1 require:x; x@1; y@1", "", "a", "a@1 b@1 x@1", ""},
		{"alternative excluded", "a@1 require-any:y|x; e@1 exclude:y; x@1; y@1", "e", "a", "a@1 e@1 x@1", ""},
		{"excludes", "a@1 exclude:b; b@1", "b", "a", "", "a@1 excludes b, so it cannot be in one root with b@1"},
		{"is excluded", "a@1 require:b; b@1; e@1 exclude:b", "e", "a", "", "e@1 excludes b"},
		{"excludes later versions", "a@1 exclude:b@2 require:b; b@1; b@2 require:c; c@1", "", "a", "a@1 b@1", ""},
		{"condition unmet", "a@1 conditional:c?p; c@1; p@1", "", "a", "a@1", ""},
		{"condition met later", "a@1 conditional:c?p; c@1; p@1", "a", "p", "a@1 c@1 p@1", ""},
		{"incorporation", "i@1 incorporate:b@1; b@1.5; b@2", "i", "b", "b@1.5 i@1", ""},
		{"optional", "a@1 optional:b@2 optional:c; b@1; b@2; c@1", "b@1", "a", "a@1 b@2", ""},
		{"never back unasked", "i@1 incorporate:b@1; b@1; b@2", "b", "i", "", "i@1 allows only b@1"},
		{"group", "a@1 group:b@9; b@1", "", "a", "a@1 b@1", ""},
		{"origin", "a@1; a@3 origin:a@2", "a@1", "a", "", "can only follow a@2"},
		{"obsolete", "a@1 require:b; b@1; b@2 obsolete", "", "a", "", "b@2 is obsolete"},
		{"updated to obsolete", "b@1; b@2 obsolete", "b@1", "b", "", ""},
		{"ambiguous", "x/a@1; y/a@1", "", "a", "", "could be /x/a or /y/a"},
		{"ambiguous with the whole name", "x/a@1; a@1", "", "a", "", "could be /a or /x/a"},
		{"whole name", "x/a@1; a@1", "", "/a", "a@1", ""},
		{"not ambiguous with what is obsolete", "x/a@1; y/a@1 obsolete", "", "a", "x/a@1", ""},
		{"not ambiguous with its new name", "a@1 renamed require:x/a; x/a@1", "", "a", "a@1 x/a@1", ""},
		{"a wildcard is anchored", "lib@1; x/lib@1", "", "l*", "lib@1", ""},
		{"a wildcard passes over what is obsolete", "a@1; b@1 obsolete", "", "*", "a@1", ""},
		{"a name outranks a wildcard", "a@1; a@2; b@2", "", "*@2 a@1", "a@1 b@2", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t)
			f.opts.Provided = []string{"host/*"}
			for entry := range strings.SplitSeq(c.repo, "; ") {
				words := strings.Fields(entry)
				lines := words[1:]
				for i, word := range lines {
					lines[i] = "depend type=" + strings.NewReplacer(":", " fmri=", "|", " fmri=", "?", " predicate=").Replace(word)
					if word == "obsolete" || word == "renamed" {
						lines[i] = "set name=pkg." + word + " value=true"
					}
				}
				f.publish(words[0], lines...)
			}
			if c.installed != "" {
				f.do(Install, c.installed)
			}
			if c.refusal != "" {
				f.refuse(c.refusal, Install, c.install)
				return
			}
			f.do(Install, strings.Fields(c.install)...)
			f.lists(c.want)
		})
	}
}

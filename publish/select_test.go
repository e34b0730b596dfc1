package publish_test

import (
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

func TestAmbiguousPatterns(t *testing.T) {
	fmris := []ips.FMRI{{Publisher: "a", Name: "foo"}, {Publisher: "b", Name: "foo"}, {Publisher: "b", Name: "x/foo"}}
	for pattern, want := range map[string]struct{ overall, byPublisher bool }{
		"foo":   {true, true},
		"/foo":  {true, false},
		"x/foo": {false, false},
		"*foo":  {false, false},
	} {
		if err := publish.CheckUnambiguous(fmris, pattern); (err != nil) != want.overall {
			t.Errorf("CheckUnambiguous(%s): %v", pattern, err)
		}
		if err := publish.CheckUnambiguousByPublisher(fmris, pattern); (err != nil) != want.byPublisher {
			t.Errorf("CheckUnambiguousByPublisher(%s): %v", pattern, err)
		}
	}
}

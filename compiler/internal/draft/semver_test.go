package draft

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

func TestSemanticVersion(t *testing.T) {
	for _, c := range []struct{ text, revision, want, doubt string }{
		{"v1.4.0-alpha", "", "1.4.0-0.1", ""},
		{"1.4.0-rc.2", "", "1.4.0-0.4.2", ""},
		{"1.4rc2", "1", "1.4.0-0.4.2", ""},
		{"1.4.0~RC2", "", "1.4.0-0.4.2", ""},
		{"v1.4.0-rc.2-3-g1a2b3c4", "", "1.4.0-0.4.2.0.3", ""},
		{"v1.4.0+build.7", "", "1.4.0-1", ""},
		{"1.4.0", "2", "1.4.0-1.0.2", ""},
		{"v1.4.0-12-g1234567-dirty", "", "1.4.0-1.12", ""},
		{"2024.01.05", "", "2024.1.5-1", ""},
		{"1.0.2k", "", "1.0.2.0.11-1", ""},
		{"1.4.0-nightly.7", "", "1.4.0-0.0.7", "before alpha"},
		{"1.0.0-alpha.beta", "", "1.0.0-0.1", "no longer count"},
		{"v0.0.0-20240101120000-a1b2c3d4", "", "0.0.0-0.0.20240101120000", "no longer count"},
		{"main", "", "0-1", "no number"},
	} {
		got, doubt := SemanticVersion(c.text, c.revision)
		if got != c.want || !strings.Contains(doubt, c.doubt) || c.doubt == "" && doubt != "" {
			t.Errorf("%s: got %s (%s), want %s (%s)", c.text, got, doubt, c.want, c.doubt)
		}
	}
}

func TestFlagVersion(t *testing.T) {
	for _, c := range []struct {
		text, want string
		doubted    bool
	}{
		{"1.4.0", "1.4.0-1", false}, {"v2.0", "2.0.0-1", false}, {"2.0", "2.0", false}, {"2.0-0.151", "2.0-0.151", false},
		{"1.4.0,5.11-2", "1.4.0,5.11-2", false}, {"1.4.0-2", "1.4.0-2", true}, {"2.0-rc1", "2.0.0-0.4.1", true},
	} {
		if got, doubt, err := FlagVersion(c.text, ""); err != nil || got != c.want || (doubt != "") != c.doubted {
			t.Errorf("%s: got %s (%s), want %s", c.text, got, doubt, c.want)
		}
	}
}

// semantic is a version by its parts, which are few so that they often tie.
type semantic struct {
	numbers           []int
	pre               []string
	commits, revision int
}

func randomSemantic(r *rand.Rand) semantic {
	numbers := []string{"0", "1", "2", "10", "20240101"}
	words := []string{"alpha", "beta", "pre", "rc", "alpha", "beta", "rc", "dev", "nightly", "3", "12"}
	s := semantic{numbers: []int{r.IntN(2), 9 + r.IntN(2), r.IntN(2)}, commits: r.IntN(2) * r.IntN(12), revision: 1 + r.IntN(2)*r.IntN(12)}
	for i := range r.IntN(4) {
		from := numbers
		if i == 0 || r.IntN(10) == 0 {
			from = words
		}
		s.pre = append(s.pre, from[r.IntN(len(from))])
	}
	return s
}

func (s semantic) String() string {
	text := fmt.Sprintf("v%d.%d.%d", s.numbers[0], s.numbers[1], s.numbers[2])
	if s.pre != nil {
		text += "-" + strings.Join(s.pre, ".")
	}
	if s.commits > 0 {
		text += fmt.Sprintf("-%d-g0a1b2c3", s.commits)
	}
	return text
}

// compare has the precedence of semver.org, section 11; then commits, then revisions.
func (s semantic) compare(o semantic) int {
	pre := slices.CompareFunc(s.pre, o.pre, func(a, b string) int {
		x, errX := strconv.Atoi(a)
		y, errY := strconv.Atoi(b)
		if errX == nil && errY == nil {
			return cmp.Compare(x, y)
		}
		return cmp.Compare(a, b) // digits are below letters
	})
	if s.pre == nil || o.pre == nil {
		pre = -pre
	}
	return cmp.Or(slices.Compare(s.numbers, o.numbers), pre, cmp.Compare(s.commits, o.commits), cmp.Compare(s.revision, o.revision))
}

func TestSemanticOrderIsKeptOrDoubted(t *testing.T) {
	r := rand.New(rand.NewPCG(13, 14))
	var sure []semantic
	var mapped []ips.Version
	for range 1000 {
		s := randomSemantic(r)
		text, doubt := SemanticVersion(s.String(), strconv.Itoa(s.revision))
		v, err := ips.ParseVersion(text)
		if err != nil {
			t.Fatalf("%s: %v", s, err)
		}
		if doubt == "" {
			sure, mapped = append(sure, s), append(mapped, v)
		}
	}
	if len(sure) < 600 {
		t.Fatalf("only %d of 1000 versions are free of doubt", len(sure))
	}
	for i, a := range sure {
		for j, b := range sure[:i] {
			if got, want := mapped[i].Compare(mapped[j]), a.compare(b); got != want {
				t.Fatalf("%s (revision %d) and %s (%d) compare as %d, but %s and %s as %d", a, a.revision, b, b.revision, want, mapped[i], mapped[j], got)
			}
		}
	}
}

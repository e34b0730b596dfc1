package pkg5check

import (
	"iter"
	"maps"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// namespace is a kind of name that packages can clash over.
type namespace struct {
	actionType ips.Type // empty for any
	attr       string
}

var (
	paths       = namespace{"", "path"}
	driverNames = namespace{ips.Driver, "name"}
	userNames   = namespace{ips.User, "username"}
	userIDs     = namespace{ips.User, "uid"}
	groupNames  = namespace{ips.Group, "groupname"}
	legacyNames = namespace{ips.Legacy, "pkg"}

	namespaces = []namespace{paths, driverNames, userNames, userIDs, groupNames, legacyNames}
)

// nameOf returns the name that an action takes in the namespace, if any.
func (n namespace) nameOf(a *ips.Action) (string, bool) {
	if n.actionType != "" && n.actionType != a.Type {
		return "", false
	}
	return a.Lookup(n.attr)
}

type claimKey struct {
	kind namespace
	name string
}

// claimsOf yields the names that an action takes.
func claimsOf(a *ips.Action) iter.Seq[claimKey] {
	return func(yield func(claimKey) bool) {
		for _, kind := range namespaces {
			if name, ok := kind.nameOf(a); ok && !yield(claimKey{kind, name}) {
				return
			}
		}
	}
}

// claim is an action, with the variants for which it is delivered.
type claim struct {
	*ips.Action
	pkg      *manifest
	variants image.Space
}

// newClaim gives an action its package's values of the variants that it has no tag for.
func newClaim(m *manifest, a *ips.Action) claim { return claim{a, m, image.Tags(a).Over(m.variants)} }

func (r *run) addClaims(m *manifest) {
	for _, a := range m.actions {
		for key := range claimsOf(a) {
			c := newClaim(m, a)
			r.claims[key] = append(r.claims[key], c)
			if key.kind == paths && a.Type != ips.Dir {
				r.obstacles[key.name] = append(r.obstacles[key.name], c)
			}
		}
	}
}

// rivals returns the name that the action takes in a namespace and all claims on
// it, if there are several and the check with that ID has not yet looked at them.
func (s subject) rivals(kind namespace, id string) (string, []claim) {
	name, ok := kind.nameOf(s.action)
	if !ok {
		return "", nil
	}
	claims := s.claims[claimKey{kind, name}]
	if len(claims) < 2 || !s.once(id, name) {
		return "", nil
	}
	return name, claims
}

// meets reports whether pkglint takes two actions to be in one image. It does if
// either has no variants. Otherwise they must name the same variants and share a
// value of each: pkglint sees no clash between actions that name different ones.
func (c claim) meets(other claim) bool {
	if len(c.variants) == 0 || len(other.variants) == 0 {
		return true
	}
	if len(c.variants) != len(other.variants) {
		return false
	}
	for name, values := range c.variants {
		if !slices.ContainsFunc(values, func(v string) bool { return slices.Contains(other.variants[name], v) }) {
			return false
		}
	}
	return true
}

// clashing returns those claims that meet another.
func clashing(claims []claim) []claim {
	var found []claim
	for i, c := range claims {
		if slices.ContainsFunc(claims[:i], c.meets) || slices.ContainsFunc(claims[i+1:], c.meets) {
			found = append(found, c)
		}
	}
	return found
}

// clashVariants returns the combinations of variants to which a clash is
// limited. There are none if it holds for all that a package declares.
func clashVariants(claims []claim, declared image.Space) []string {
	found := map[string]bool{}
	// Claims with equal variants give equal answers, so two of each will do.
	counts := map[string]int{}
	claims = slices.DeleteFunc(slices.Clone(claims), func(c claim) bool {
		key := image.When(c.variants.Outside(nil)).String()
		counts[key]++
		return key == "" || counts[key] > 2
	})
	for i, c := range claims {
		for _, other := range claims[:i] {
			if c.meets(other) {
				for _, w := range sharedVariants(c, other, declared) {
					found[w.String()] = true
				}
			}
		}
	}
	delete(found, "")
	return slices.Sorted(maps.Keys(found))
}

func sharedVariants(a, b claim, declared image.Space) []image.When {
	shared := image.Space{}
	for name, values := range a.variants {
		shared[name] = slices.DeleteFunc(slices.Clone(values), func(v string) bool { return !slices.Contains(b.variants[name], v) })
	}
	// pkglint takes as many combinations as the package has for all of them.
	if size := shared.Size(); size > image.MaxCombinations || len(declared) > 0 && size == declared.Size() {
		return nil
	}
	return declared.Simplify(shared.Combinations())
}

// owners names the packages of some claims, for a message.
func owners(claims []claim) string {
	names := make([]string, len(claims))
	for i, c := range claims {
		names[i] = short(c.pkg.fmri)
	}
	return list(names)
}

func without(claims []claim, drop func(claim) bool) []claim {
	return slices.DeleteFunc(slices.Clone(claims), drop)
}

func isLink(a *ips.Action) bool { return a.Type == ips.Link || a.Type == ips.Hardlink }

func isMediated(c claim) bool { return isLink(c.Action) && c.Has("mediator") }

func oneType(claims []claim) bool {
	return !slices.ContainsFunc(claims, func(c claim) bool { return c.Type != claims[0].Type })
}

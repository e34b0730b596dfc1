package ips

// MergeVariant merges builds, one for each value of a variant, into one list of actions. An
// action that every build has appears once, in the first build's form. Any other action is
// changed in place: it is tagged with its build's value. Two actions are the same if identity
// returns the same text for them, so identity must tell apart the actions of one build.
func MergeVariant(variant string, values []string, builds [][]*Action, identity func(*Action) string) []*Action {
	identities := make([][]string, len(builds))
	count := map[string]int{}
	for i, actions := range builds {
		for _, a := range actions {
			id := identity(a)
			identities[i] = append(identities[i], id)
			count[id]++
		}
	}
	var merged []*Action
	for i, actions := range builds {
		for n, a := range actions {
			shared := count[identities[i][n]] == len(builds)
			if !shared {
				a.Set(variant, values[i])
			}
			if !shared || i == 0 {
				merged = append(merged, a)
			}
		}
	}
	return merged
}

package ips

// MergeVariant makes one list of actions from a build for each value of a
// variant. An action that every build has stands once, as the first build has
// it; any other is tagged, in place, with its build's value. Actions are the
// same if identity gives the same text, which it must not do for two of one build.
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

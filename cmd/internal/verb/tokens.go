package verb

import "strings"

// ParseTokens reads the values of a flag that gives run-path tokens their values,
// as NAME=VALUE or $NAME=VALUE. A name may have several.
func ParseTokens(flag string, texts []string) (map[string][]string, error) {
	tokens := map[string][]string{}
	for _, text := range texts {
		name, value, ok := strings.Cut(strings.TrimPrefix(text, "$"), "=")
		if !ok || name == "" {
			return nil, Usagef("%s %s: write %[1]s NAME=VALUE", flag, text)
		}
		tokens[name] = append(tokens[name], value)
	}
	return tokens, nil
}

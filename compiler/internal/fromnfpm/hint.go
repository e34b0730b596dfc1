package fromnfpm

import (
	"reflect"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/spelling"
)

// otherWords are what people write for a key, where that is more than a slip away.
var otherWords = map[string]string{
	"source": "src", "destination": "dst", "target": "dst", "path": "dst", "files": "contents", "config_files": "contents",
	"symlinks": "contents", "empty_folders": "contents", "dependencies": "depends", "requires": "depends",
	"architecture": "arch", "url": "homepage", "env": "environment", "exec": "command", "start": "command",
}

// hint says what an unknown key may have been meant to be.
func hint(word string, keys []key, in reflect.Type) string {
	names := keyNames(keys)
	if other := otherWords[word]; slices.Contains(names, other) {
		return "did you mean " + other + "?"
	}
	inner := map[reflect.Type]string{reflect.TypeFor[config](): "ips", reflect.TypeFor[content](): "file_info"}[in]
	if at := slices.Index(names, inner); at >= 0 && slices.Contains(keyNames(keysOf(keys[at].Type)), word) {
		return "it belongs below " + inner
	}
	return spelling.Hint(word, names)
}

func keyNames(keys []key) (names []string) {
	for _, k := range keys {
		names = append(names, k.name)
	}
	return names
}

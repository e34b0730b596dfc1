package yamlfile

import (
	"reflect"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/spelling"
)

// Key is a field of a struct that has the tag yaml:"NAME,OPTION...".
type Key struct {
	reflect.StructField
	Name    string
	Values  []string // the only ones allowed, if the field has the tag enum:"A,B"
	options []string
}

// Has reports whether the key has an option, such as required.
func (k Key) Has(option string) bool { return slices.Contains(k.options, option) }

// keysByType spares reading the tags again for each of a list's thousands of entries.
var keysByType lazy.Map[reflect.Type, []Key]

// Keys returns the keys of a struct, and of those that it embeds.
func Keys(t reflect.Type) []Key {
	keys, _ := keysByType.Get(t, func() ([]Key, error) { return readTags(t), nil })
	return keys
}

func readTags(t reflect.Type) (keys []Key) {
	for _, field := range reflect.VisibleFields(t) {
		if tag := strings.Split(field.Tag.Get("yaml"), ","); tag[0] != "" {
			values := strings.FieldsFunc(field.Tag.Get("enum"), func(r rune) bool { return r == ',' })
			keys = append(keys, Key{field, tag[0], values, tag[1:]})
		}
	}
	return keys
}

// hint says what an unknown key may have been meant to be.
func (d *Decoder) hint(word string, keys []Key) string {
	names := keyNames(keys)
	if other := d.Synonyms[word]; slices.Contains(names, other) {
		return "did you mean " + other + "?"
	}
	for _, key := range keys {
		if key.Type.Kind() == reflect.Struct && slices.Contains(keyNames(Keys(key.Type)), word) {
			return "it belongs below " + key.Name
		}
	}
	return spelling.Hint(word, names)
}

func keyNames(keys []Key) (names []string) {
	for _, key := range keys {
		names = append(names, key.Name)
	}
	return names
}

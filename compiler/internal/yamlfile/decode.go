package yamlfile

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/spelling"
)

// Decoder lays a YAML tree over a Go value, and collects the faults in words that
// name no Go type. It takes text as it is written, so that a release of 5.10 is
// not the number 5.1, and one value for a list of one. A mapping changes only
// the keys that it has, and any other value replaces the one before.
//
// A struct names its [Key]s. One may have the option required, or append for a
// list that is added to. The struct's field Pos, if it has one, gets its place.
type Decoder struct {
	File string
	// Strict refuses aliases, <<, the empty items that a list otherwise drops,
	// and a lone mapping for a list.
	Strict bool
	// Synonyms are what people write for a key, where that is more than a slip away.
	Synonyms map[string]string
	// Checks judge text that is not empty, by its path: toolchain.host, or
	// names.* for all in a list or a map. KeyChecks judge the keys of the map at a path.
	Checks, KeyChecks map[string]func(string) error
	Errs              source.ErrorList

	path   string // of the value being read, such as sources.0.hashes
	places map[string]source.Pos
	nodes  int
}

// Value is a type that reads itself from a node that is neither null nor empty.
type Value interface {
	DecodeYAML(d *Decoder, n *yaml.Node)
}

// Decode lays n over what into points to.
func (d *Decoder) Decode(n *yaml.Node, into any) {
	d.places, d.nodes = map[string]source.Pos{}, 0
	d.decode(n, reflect.ValueOf(into).Elem(), Key{})
}

// decode reads the value of a key. An item of a list has its index for a name.
func (d *Decoder) decode(n *yaml.Node, into reflect.Value, key Key) {
	outer := d.path
	defer func() { d.path = outer }()
	d.path = join(outer, key.Name)
	n = d.follow(n)
	if n == nil {
		return
	}
	d.places[d.path] = d.Pos(n)
	if isNull(n) {
		into.SetZero()
		return
	}
	if into.Kind() == reflect.Pointer {
		into.Set(reflect.New(into.Type().Elem()))
		into = into.Elem()
	}
	own, readsItself := into.Addr().Interface().(Value)
	switch kind := into.Kind(); {
	case kind == reflect.String:
		text := d.Text(n)
		into.SetString(text)
		if text != "" {
			d.check(n, text, d.Checks[d.path])
			d.check(n, text, d.Checks[join(outer, "*")])
		}
	case kind == reflect.Bool:
		if n.Decode(into.Addr().Interface()) != nil {
			d.expected(n, "true or false", "")
		}
	case into.CanInt():
		if n.Tag != "!!int" || n.Decode(into.Addr().Interface()) != nil {
			d.expected(n, "a whole number", ", with no quotes")
		}
	case n.Kind != yaml.ScalarNode && len(n.Content) == 0:
		into.SetZero()
	case readsItself:
		own.DecodeYAML(d, n)
	case kind == reflect.Slice:
		if !key.Has("append") {
			into.SetZero()
		}
		d.list(n, into)
	case kind == reflect.Map:
		d.table(n, into)
	default:
		d.fields(n, into)
	}
}

func join(path, name string) string { return strings.TrimPrefix(path+"."+name, ".") }

// Text returns one value. Text that is not UTF-8 is written as !!binary.
func (d *Decoder) Text(n *yaml.Node) string {
	if n.Kind != yaml.ScalarNode {
		d.expected(n, "one value", "; quote it if it opens with [ or {")
	}
	text := n.Value
	if n.Tag == "!!binary" && n.Decode(&text) != nil {
		d.expected(n, "base64", ", as it is tagged !!binary")
	}
	return text
}

func (d *Decoder) check(n *yaml.Node, text string, check func(string) error) {
	if check == nil {
		return
	}
	if err := check(text); err != nil {
		d.Errs.Addf(d.Pos(n), "%w", err)
	}
}

func (d *Decoder) expected(n *yaml.Node, what, hint string) {
	if d.path != "" {
		what += " for " + d.path
	}
	d.Errs.Addf(d.Pos(n), "expected %s%s", what, hint)
}

func (d *Decoder) list(n *yaml.Node, into reflect.Value) {
	itemType, items := into.Type().Elem(), n.Content
	if n.Kind != yaml.SequenceNode {
		if d.Strict && itemType.Kind() != reflect.String {
			d.expected(n, "a list", `, each item after "- "`)
			return
		}
		items = []*yaml.Node{n}
	}
	for _, item := range items {
		if d.Strict && isNull(item) {
			d.Errs.Addf(d.Pos(item), "%s has an empty item", d.path)
		}
		value := reflect.New(itemType).Elem()
		d.decode(item, value, Key{Name: strconv.Itoa(into.Len())})
		if d.Strict || !value.IsZero() {
			into.Set(reflect.Append(into, value))
		}
	}
}

func (d *Decoder) table(n *yaml.Node, into reflect.Value) {
	if into.IsNil() {
		into.Set(reflect.MakeMap(into.Type()))
	}
	for _, p := range d.pairs(n, 0) {
		name, value := reflect.ValueOf(d.Text(p.key)), reflect.New(into.Type().Elem()).Elem()
		if old := into.MapIndex(name); old.IsValid() {
			value.Set(old)
		}
		d.check(p.key, name.String(), d.KeyChecks[d.path])
		d.decode(p.value, value, Key{Name: p.key.Value})
		into.SetMapIndex(name, value)
	}
}

func (d *Decoder) fields(n *yaml.Node, into reflect.Value) {
	if pos := into.FieldByName("Pos"); pos.IsValid() {
		pos.Set(reflect.ValueOf(d.Pos(n)))
	}
	keys, faults := Keys(into.Type()), len(d.Errs)
	for _, p := range d.pairs(n, 0) {
		at := slices.IndexFunc(keys, func(k Key) bool { return k.Name == p.key.Value })
		if at < 0 {
			d.Errs.Addf(d.Pos(p.key), "unknown key %.60q; %s", p.key.Value, d.hint(p.key.Value, keys))
			continue
		}
		key, word := keys[at], unalias(p.value)
		d.decode(p.value, into.FieldByIndex(key.Index), key)
		if len(key.Values) > 0 && word.Value != "" && !isNull(word) && !slices.Contains(key.Values, word.Value) {
			d.Errs.Addf(d.Pos(word), "%s cannot be %.60q; %s", key.Name, word.Value, spelling.Hint(word.Value, key.Values))
		}
	}
	for _, key := range keys {
		if key.Has("required") && len(d.Errs) == faults && into.FieldByIndex(key.Index).IsZero() {
			d.Errs.Addf(d.Pos(n), "this entry needs the key %s", key.Name)
		}
	}
}

// CheckFMRI is the check of a value that names a package.
func CheckFMRI(text string) error {
	_, err := ips.ParseFMRI(text)
	return err
}

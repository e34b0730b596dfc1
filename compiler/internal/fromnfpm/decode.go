package fromnfpm

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
	"github.com/ipsmk/ipsmk/grammar/spelling"
)

// key is a field of one of the format's types.
type key struct {
	reflect.StructField
	name     string
	required bool
	values   []string // the only ones allowed, if any
}

func keysOf(t reflect.Type) (keys []key) {
	for _, field := range reflect.VisibleFields(t) {
		if name, option, _ := strings.Cut(field.Tag.Get("yaml"), ","); name != "" {
			values := strings.FieldsFunc(field.Tag.Get("enum"), func(r rune) bool { return r == ',' })
			keys = append(keys, key{field, name, option == "required", values})
		}
	}
	return keys
}

// maxNodes bounds what aliases can make of a small file.
const maxNodes = 2_000_000

// decoder lays one file over a config. A mapping changes only the keys that it
// has, contents are added to, and any other value replaces the one before.
type decoder struct {
	yamlfile.Reader
	nodes int
}

func (d *decoder) decode(n *yaml.Node, into reflect.Value) {
	if !d.count(n) {
		return
	}
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	if n.Tag == "!!null" || n.Kind != yaml.ScalarNode && len(n.Content) == 0 {
		into.SetZero()
		return
	}
	switch v := into.Addr().Interface().(type) {
	case *passedOver:
	case *text:
		*v = text{d.Text(n, nil), d.Pos(n)}
		if n.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0 {
			v.Pos.Line, v.Pos.Col = v.Pos.Line+1, 0
		}
	case *mode:
		*v = d.mode(n)
	case *bool:
		if n.Decode(v) != nil {
			d.Errs.Addf(d.Pos(n), "expected true or false")
		}
	default:
		d.collection(n, into)
	}
}

func (d *decoder) count(n *yaml.Node) bool {
	d.nodes++
	if d.nodes == maxNodes {
		d.Errs.Addf(d.Pos(n), "the file has more than %d values once its aliases are followed, the limit", maxNodes)
	}
	return d.nodes < maxNodes
}

func (d *decoder) collection(n *yaml.Node, into reflect.Value) {
	switch into.Kind() {
	case reflect.Slice:
		if into.Type() != reflect.TypeFor[[]content]() {
			into.SetZero()
		}
		items := n.Content
		if n.Kind != yaml.SequenceNode {
			items = []*yaml.Node{n}
		}
		for _, item := range items {
			value := reflect.New(into.Type().Elem()).Elem()
			d.decode(item, value)
			if !value.IsZero() {
				into.Set(reflect.Append(into, value))
			}
		}
	case reflect.Map:
		if into.IsNil() {
			into.Set(reflect.MakeMap(into.Type()))
		}
		for _, p := range d.pairs(n, 0) {
			name, value := reflect.ValueOf(p.Key.Value), reflect.New(into.Type().Elem()).Elem()
			if old := into.MapIndex(name); old.IsValid() {
				value.Set(old)
			}
			d.decode(p.Value, value)
			into.SetMapIndex(name, value)
		}
	default:
		d.fields(n, into)
	}
}

func (d *decoder) fields(n *yaml.Node, into reflect.Value) {
	if pos := into.FieldByName("Pos"); pos.IsValid() {
		pos.Set(reflect.ValueOf(d.Pos(n)))
	}
	keys, faults := keysOf(into.Type()), len(d.Errs)
	for _, p := range d.pairs(n, 0) {
		at := slices.IndexFunc(keys, func(k key) bool { return k.name == p.Key.Value })
		if at < 0 {
			d.Errs.Addf(d.Pos(p.Key), "unknown key %.60q; %s", p.Key.Value, hint(p.Key.Value, keys, into.Type()))
			continue
		}
		field, values := into.FieldByIndex(keys[at].Index), keys[at].values
		d.decode(p.Value, field)
		if t, ok := field.Interface().(text); ok && t.Value != "" && len(values) > 0 && !slices.Contains(values, t.Value) {
			d.Errs.Addf(t.Pos, "%s cannot be %.60q; %s", p.Key.Value, t.Value, spelling.Hint(t.Value, values))
		}
	}
	for _, k := range keys {
		if k.required && len(d.Errs) == faults && into.FieldByIndex(k.Index).IsZero() {
			d.Errs.Addf(d.Pos(n), "this entry needs the key %s", k.name)
		}
	}
}

// pairs returns a mapping's entries, with those that << brings in.
func (d *decoder) pairs(n *yaml.Node, depth int) []yamlfile.Pair {
	const maxDepth = 16
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	if !d.count(n) {
		return nil
	}
	if depth == maxDepth {
		d.Errs.Addf(d.Pos(n), "<< is nested more than %d deep, or brings in itself", maxDepth)
		d.nodes = maxNodes
		return nil
	}
	var pairs, merged []yamlfile.Pair
	for _, p := range d.Pairs(n) {
		switch {
		case p.Key.Tag != "!!merge":
			pairs = append(pairs, p)
		case p.Value.Kind == yaml.SequenceNode:
			for _, item := range p.Value.Content {
				merged = append(merged, d.pairs(item, depth+1)...)
			}
		default:
			merged = append(merged, d.pairs(p.Value, depth+1)...)
		}
	}
	for _, m := range merged {
		if !slices.ContainsFunc(pairs, func(p yamlfile.Pair) bool { return p.Key.Value == m.Key.Value }) {
			pairs = append(pairs, m)
		}
	}
	return pairs
}

// mode reads a number as YAML does, so 644 is decimal. In quotes it is octal.
func (d *decoder) mode(n *yaml.Node) mode {
	m, base := mode{Pos: d.Pos(n)}, 0
	if n.Tag == "!!str" && !strings.HasPrefix(n.Value, "0") {
		base = 8
	} else if !strings.HasPrefix(n.Value, "0") {
		m.decimal = n.Value
	}
	bits, err := strconv.ParseUint(n.Value, base, 32)
	if err != nil || m.decimal == "" && bits > 0o7777 {
		d.Errs.Addf(m.Pos, "%.60q is not a mode; write it in octal, such as 0644", n.Value)
	}
	m.Bits = uint32(bits) & 0o7777
	return m
}

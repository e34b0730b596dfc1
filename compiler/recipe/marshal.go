package recipe

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Marshal returns the text of a recipe file. It refuses what Load would.
func (r *Recipe) Marshal() ([]byte, error) {
	if err := r.validate(func(string) source.Pos { return source.Pos{} }); err != nil {
		return nil, err
	}
	var buf bytes.Buffer
	enc := yaml.NewEncoder(&buf)
	enc.SetIndent(2)
	if err := errors.Join(enc.Encode(yamlNode(reflect.ValueOf(document{format, *r}))), enc.Close()); err != nil {
		return nil, err
	}
	return buf.Bytes(), nil
}

// yamlNode lays out a value as the library would, but for text: the library's
// blocks lose or garble one that opens with a blank.
func yamlNode(v reflect.Value) *yaml.Node {
	n := &yaml.Node{Kind: yaml.MappingNode}
	v = reflect.Indirect(v)
	switch v.Kind() {
	case reflect.Struct:
		for _, key := range yamlfile.Keys(v.Type()) {
			value := v.FieldByIndex(key.Index)
			if key.Has("omitempty") && (value.IsZero() || value.Kind() == reflect.Slice && value.Len() == 0) {
				continue
			}
			child := yamlNode(value)
			if key.Has("flow") {
				flowLists(child)
			}
			n.Content = append(n.Content, textNode(key.Name), child)
		}
	case reflect.Map:
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return cmp.Compare(a.String(), b.String()) })
		for _, key := range keys {
			n.Content = append(n.Content, yamlNode(key), yamlNode(v.MapIndex(key)))
		}
	case reflect.Slice:
		n.Kind = yaml.SequenceNode
		for i := range v.Len() {
			n.Content = append(n.Content, yamlNode(v.Index(i)))
		}
	case reflect.String:
		return textNode(v.String())
	default:
		return &yaml.Node{Kind: yaml.ScalarNode, Value: fmt.Sprint(v)}
	}
	return n
}

// flowLists puts each list on one line.
func flowLists(n *yaml.Node) {
	if n.Kind == yaml.SequenceNode {
		n.Style = yaml.FlowStyle
	}
	for _, child := range n.Content {
		flowLists(child)
	}
}

func textNode(text string) *yaml.Node {
	n := &yaml.Node{}
	n.SetString(text)
	if strings.TrimLeft(text, " \t\n") != text || strings.ContainsAny(text, "\u0085\u2028\u2029") || text == "<<" {
		n.Style = yaml.DoubleQuotedStyle
	}
	return n
}

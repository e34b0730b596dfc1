package recipe

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// format is the version of recipe.yaml that is written, and the newest that is read.
const format = 1

// document is the whole file.
type document struct {
	Format int `yaml:"format"`
	Recipe `yaml:",inline"`
}

// Load reads and checks a recipe file. Its error lists every fault, by line.
func Load(path string) (*Recipe, error) {
	text, err := source.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parse(path, text)
}

func parse(name, text string) (*Recipe, error) {
	r := reader{file: name, places: map[string]source.Pos{}}
	root, err := yamlfile.Parse(name, text)
	if err != nil {
		return nil, withLikelyCause(err, name, text)
	}
	if root == nil {
		return nil, source.Errorf(source.Pos{File: name}, `is empty; a recipe starts with "format: %d"`, format)
	}
	var head struct{ Format int }
	if root.Decode(&head) == nil && head.Format > format {
		return nil, source.Errorf(source.Pos{File: name}, "has format %d, and this ipsmk reads up to %d; use a later ipsmk", head.Format, format)
	}
	r.shape(root, reflect.TypeFor[document](), "")
	if len(r.errs) > 0 {
		return nil, r.errs.Err()
	}
	var doc document
	if err := root.Decode(&doc); err != nil {
		return nil, yamlfile.Faults(name, err)
	}
	if doc.Format != format {
		r.errs.Addf(r.place("format"), `a recipe starts with "format: %d"`, format)
	}
	r.errs.Add(doc.validate(r.place))
	if err := r.errs.Err(); err != nil {
		return nil, err
	}
	return &doc.Recipe, nil
}

// withLikelyCause adds what the YAML library's words do not show.
func withLikelyCause(err error, name, text string) error {
	var errs source.ErrorList
	errs.Add(err)
	for i, line := range strings.Split(text, "\n") {
		switch pos := (source.Pos{File: name, Line: i + 1}); {
		case strings.HasPrefix(line, "```"):
			errs.Addf(pos, "this line is Markdown; remove it")
		case strings.HasPrefix(line, "\t") && strings.Contains(text, "\n "):
			errs.Addf(pos, "tabs and spaces both indent this file, and a tab counts as 8; use spaces alone")
			return errs.Err()
		}
	}
	return errs.Err()
}

// reader checks a YAML tree against the Go types, in words that name no Go type.
type reader struct {
	file   string
	places map[string]source.Pos // by key path, such as "sources.0.hashes"
	errs   source.ErrorList
}

// place returns where a key is written, or else its nearest parent.
func (r *reader) place(key string) source.Pos {
	for {
		if pos, ok := r.places[key]; ok || key == "" {
			return pos
		}
		key = key[:max(strings.LastIndexByte(key, '.'), 0)]
	}
}

// shape also turns a lone value into a list of one, where a list of words belongs.
func (r *reader) shape(n *yaml.Node, t reflect.Type, key string) {
	pos := source.Pos{File: r.file, Line: n.Line, Col: n.Column}
	r.places[key] = pos
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	below := func(name string) string { return strings.TrimPrefix(key+"."+name, ".") }
	want := func(what string) {
		if key == "" {
			key = "a recipe"
		}
		r.errs.Addf(pos, "%s takes %s", key, what)
	}
	switch kind := t.Kind(); {
	case n.Kind == yaml.AliasNode:
		want("a value of its own, not a YAML alias")
	case n.Tag == "!!null":
	case kind == reflect.Slice && n.Kind == yaml.ScalarNode && t.Elem().Kind() == reflect.String:
		*n = yaml.Node{Kind: yaml.SequenceNode, Tag: "!!seq", Content: []*yaml.Node{new(*n)}}
	case kind == reflect.Slice && n.Kind != yaml.SequenceNode:
		want(`a list, each item after "- "`)
	case kind == reflect.Slice:
		for i, item := range n.Content {
			r.shape(item, t.Elem(), below(strconv.Itoa(i)))
			if item.Tag == "!!null" {
				r.errs.Addf(r.place(below(strconv.Itoa(i))), "%s has an empty item", key)
			}
		}
	case (kind == reflect.Map || kind == reflect.Struct) && n.Kind != yaml.MappingNode:
		want(`lines of "key: value"`)
	case kind == reflect.Map:
		for pair := range slices.Chunk(n.Content, 2) {
			r.shape(pair[1], t.Elem(), below(pair[0].Value))
		}
	case kind == reflect.Struct:
		names, types := keysOf(t)
		for pair := range slices.Chunk(n.Content, 2) {
			if i := slices.Index(names, pair[0].Value); i >= 0 {
				r.shape(pair[1], types[i], below(pair[0].Value))
				continue
			}
			r.errs.Addf(source.Pos{File: r.file, Line: pair[0].Line, Col: pair[0].Column},
				"unknown key %.60q; the keys here are %s", pair[0].Value, strings.Join(names, ", "))
		}
	case n.Kind != yaml.ScalarNode:
		want("one value; quote text that opens with [ or {")
	case kind == reflect.Bool && n.Decode(new(bool)) != nil:
		want("true or false")
	case (kind == reflect.Int || kind == reflect.Int64) && n.Tag != "!!int":
		want("a whole number, with no quotes")
	}
}

func keysOf(t reflect.Type) (names []string, types []reflect.Type) {
	for _, field := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); name != "" {
			names, types = append(names, name), append(types, field.Type)
		}
	}
	return names, types
}

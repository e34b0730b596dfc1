package resolve

import (
	"errors"
	"io"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// ReadNames reads a map of old package names to IPS names: a YAML file of
// OLD: NEW lines, or an ipsmk.yaml, which has them under "names".
func ReadNames(path string) (map[string]string, error) {
	text, err := source.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parseNames(path, text)
}

func parseNames(path, text string) (map[string]string, error) {
	pos := func(n *yaml.Node) source.Pos { return source.Pos{File: path, Line: n.Line} }
	var doc, second yaml.Node
	// YAML forbids tabs where people put them, and no name holds one.
	decoder := yaml.NewDecoder(strings.NewReader(strings.ReplaceAll(text, "\t", "        ")))
	err := decoder.Decode(&doc)
	if err == nil {
		err = decoder.Decode(&second)
	}
	switch {
	case err == nil && len(second.Content) > 0 && second.Content[0].Tag != "!!null":
		return nil, source.Errorf(pos(&second), "a second YAML document; remove the --- line")
	case err != nil && !errors.Is(err, io.EOF):
		return nil, source.Errorf(source.Pos{File: path}, "not YAML: %s", strings.TrimPrefix(err.Error(), "yaml: "))
	}
	names := map[string]string{}
	if len(doc.Content) == 0 {
		return names, nil
	}
	table := namesNode(doc.Content[0])
	if table == nil || table.Tag == "!!null" {
		return names, nil
	}
	if table.Kind != yaml.MappingNode {
		return nil, source.Errorf(pos(table), "expected lines of OLD: NEW, with a blank after the colon")
	}
	var errs source.ErrorList
	for pair := range slices.Chunk(table.Content, 2) {
		old, name := pair[0].Value, pair[1]
		if _, twice := names[old]; twice {
			errs.Addf(pos(pair[0]), "%s is given twice; keep one", old)
		}
		if name.Kind == yaml.AliasNode {
			name = name.Alias
		}
		switch names[old] = ""; {
		case name.Tag == "!!null" || name.Kind == yaml.ScalarNode && name.Value == "":
		case name.Kind != yaml.ScalarNode:
			errs.Addf(pos(name), "expected one IPS name for %s", old)
		default:
			if _, err := ips.ParseFMRI(name.Value); err != nil {
				errs.Addf(pos(name), "%w", err)
			}
			names[old] = name.Value
		}
	}
	return names, errs.Err()
}

// namesNode returns the names of an ipsmk.yaml, which may have none, or else root.
func namesNode(root *yaml.Node) *yaml.Node {
	found := root
	for i := 0; root.Kind == yaml.MappingNode && i < len(root.Content); i += 2 {
		switch root.Content[i].Value {
		case "names":
			return root.Content[i+1]
		case "format":
			found = nil
		}
	}
	return found
}

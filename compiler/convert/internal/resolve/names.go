package resolve

import (
	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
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
	root, err := yamlfile.Parse(path, text)
	if root == nil || namesNode(root) == nil {
		return map[string]string{}, err
	}
	var names map[string]string
	d := yamlfile.Decoder{File: path, Checks: map[string]func(string) error{"*": yamlfile.CheckFMRI}}
	d.Decode(namesNode(root), &names)
	return names, d.Errs.Err()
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

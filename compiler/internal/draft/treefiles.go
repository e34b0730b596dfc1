package draft

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
	"github.com/ipsmk/ipsmk/grammar/pkglist"
	"github.com/ipsmk/ipsmk/grammar/source"
)

const configText = `# What this tree always needs. Flags win over it.
# Other keys: publisher, architectures, release, proto, macros, include, transforms, names.
format: 1
`

func newList(names []string) []byte {
	return []byte("# The packages to build and send.\nPKGS=(\n" + listLines(names) + ")\n")
}

func listLines(names []string) string { return "\t" + strings.Join(names, "\n\t") + "\n" }

// extendList returns a package list with the names that it lacks, in its own style.
func extendList(path, text string, names []string) (string, error) {
	lacking := func(text string) ([]string, error) {
		entries, err := pkglist.Parse(path, text)
		listed := make(map[string]bool, len(entries))
		for _, entry := range entries {
			listed[entry.Name] = true
		}
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return listed[name] }), err
	}
	missing, err := lacking(text)
	if err != nil || len(missing) == 0 {
		return text, err
	}
	text = strings.TrimRight(text, "\n") + "\n"
	var tries []string
	if at := strings.LastIndexByte(text, ')'); at >= 0 {
		tries = append(tries, strings.TrimRight(text[:at], " \t\n")+"\n"+listLines(missing)+text[at:])
	}
	if !strings.Contains(text, "=") {
		tries = append(tries, text+strings.Join(missing, "\n")+"\n")
	}
	for _, try := range append(tries, text+"PKGS+=(\n"+listLines(missing)+")\n") {
		if left, err := lacking(try); err == nil && len(left) == 0 {
			return try, nil
		}
	}
	return "", source.Errorf(source.Pos{File: path}, "cannot be extended; add %s to it, and convert again", strings.Join(missing, " "))
}

func newConfig(t *Tree) []byte {
	text, _ := extendConfig(configText, t, true) // configText is YAML
	return []byte(text)
}

// extendConfig adds what t needs to the text of ipsmk.yaml. The architectures
// change only if widen is set, since they are the default of every package.
func extendConfig(text string, t *Tree, widen bool) (string, error) {
	var doc yaml.Node
	if err := yaml.Unmarshal([]byte(yamlfile.Untab(text)), &doc); err != nil {
		return "", err
	}
	if len(doc.Content) == 0 { // comments alone
		return extendConfig(strings.TrimRight(text, "\n")+"\nformat: 1\n", t, widen)
	}
	if doc.Content[0].Kind != yaml.MappingNode {
		return "", errors.New("expected lines of NAME: VALUE")
	}
	root, changed := doc.Content[0], false
	put := func(into *yaml.Node, key, value string) {
		if n := child(into, key, yaml.ScalarNode); n.Value == "" {
			n.SetString(value)
			changed = true
		}
	}
	if t.Publisher != "" {
		put(root, "publisher", t.Publisher)
	}
	for _, arch := range t.Architectures {
		if !widen {
			break
		}
		list := child(root, "architectures", yaml.SequenceNode)
		if !slices.ContainsFunc(list.Content, func(n *yaml.Node) bool { return n.Value == arch }) {
			list.Content, list.Style, changed = append(list.Content, scalar(arch)), yaml.FlowStyle, true
		}
	}
	for _, old := range slices.Sorted(maps.Keys(t.Names)) {
		if name := t.Names[old]; name != "" {
			if n := child(child(root, "names", yaml.MappingNode), old, yaml.ScalarNode); n.Value != name {
				n.SetString(name)
				changed = true
			}
		}
	}
	for _, p := range t.Packages {
		if p.OldName != "" && p.OldName != p.Name {
			put(child(root, "names", yaml.MappingNode), p.OldName, p.Name)
		}
	}
	if !changed {
		return text, nil
	}
	var b bytes.Buffer
	encoder := yaml.NewEncoder(&b)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(&doc), encoder.Close())
	return b.String(), err
}

func scalar(value string) *yaml.Node {
	var n yaml.Node
	n.SetString(strings.ToValidUTF8(value, "?"))
	return &n
}

// child returns the value of a key, which it makes if it is missing or null.
func child(mapping *yaml.Node, key string, kind yaml.Kind) *yaml.Node {
	for pair := range slices.Chunk(mapping.Content, 2) {
		if pair[0].Value == key {
			if pair[1].Tag == "!!null" {
				*pair[1] = yaml.Node{Kind: kind}
			}
			return pair[1]
		}
	}
	n := &yaml.Node{Kind: kind}
	mapping.Content = append(mapping.Content, scalar(key), n)
	return n
}

// treeFiles returns those of the list, ipsmk.yaml and the Makefile that must change.
func (m *merger) treeFiles() (map[string][]byte, error) {
	own := map[string][]byte{}
	if !m.exists(makefile) {
		own[makefile] = treeMakefile()
	}
	switch text, err := source.ReadFile(m.target(layout.List)); {
	case errors.Is(err, fs.ErrNotExist):
		own[layout.List] = newList(m.tree.names())
	case err != nil:
		return nil, err
	default:
		extended, err := extendList(m.target(layout.List), text, m.tree.names())
		if err != nil {
			return nil, err
		}
		if extended != text {
			own[layout.List] = []byte(extended)
		}
	}
	text, err := source.ReadFile(m.target(layout.Config))
	if errors.Is(err, fs.ErrNotExist) {
		text, err = "", nil
	}
	if err == nil {
		err = m.updateConfig(text, own)
	}
	return own, err
}

func (m *merger) updateConfig(text string, own map[string][]byte) error {
	pos, base := source.Pos{File: m.target(layout.Config)}, text
	if text == "" {
		base = configText
	}
	widen := !m.exists(layout.List) || m.isOurs(layout.Config) && strings.Contains(text, "\narchitectures:")
	extended, err := extendConfig(strings.ReplaceAll(base, "\n\t", "\n        "), m.tree, widen)
	if err != nil {
		return source.Errorf(pos, "%w", err)
	}
	if extended != strings.ReplaceAll(text, "\n\t", "\n        ") {
		own[layout.Config] = []byte(extended)
	}
	if !widen && len(m.tree.Architectures) > 0 {
		m.tree.Notes.Addf(pos, "its architectures are left as they are; build what was added with --arch %s", strings.Join(m.tree.Architectures, ","))
	}
	if m.tree.Publisher != "" && !strings.Contains(extended, m.tree.Publisher) {
		m.tree.Notes.Addf(pos, "its publisher is left as it is; edit it to use %s", m.tree.Publisher)
	}
	return nil
}

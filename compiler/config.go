package compiler

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// treeFormat is the newest format of a tree that this release reads.
const treeFormat = 1

// Config is the content of ipsmk.yaml. Its paths are relative to the tree.
type Config struct {
	Publisher     string
	Architectures []string
	Release       string
	License       string   // the name of the licence in common_files/license.ips
	Proto         []string // proto areas; see Tree.ProtoAreas
	Macros        map[string]string
	Include       []string          // folders searched by <include>
	Transforms    []string          // files of transforms for every package
	Names         map[string]string // old package names to IPS names
}

func (c *Config) read(path string) error {
	text, err := source.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return c.parse(path, text)
}

func (c *Config) parse(path, text string) error {
	r := configReader{path: path}
	root := r.document(text)
	if root == nil {
		return r.errs.Err()
	}
	keys := map[string]func(*yaml.Node){
		"format":        func(*yaml.Node) {},
		"publisher":     func(n *yaml.Node) { c.Publisher = r.text(n, ips.CheckPublisher) },
		"architectures": func(n *yaml.Node) { c.Architectures = r.list(n, checkArch) },
		"release":       func(n *yaml.Node) { c.Release = r.text(n, checkRelease) },
		"license":       func(n *yaml.Node) { c.License = r.text(n, nil) },
		"proto":         func(n *yaml.Node) { c.Proto = r.list(n, nil) },
		"macros":        func(n *yaml.Node) { c.Macros = r.table(n, nil) },
		"include":       func(n *yaml.Node) { c.Include = r.list(n, nil) },
		"transforms":    func(n *yaml.Node) { c.Transforms = r.list(n, nil) },
		"names": func(n *yaml.Node) {
			c.Names = r.table(n, func(name string) error { _, err := ips.ParseFMRI(name); return err })
		},
	}
	pairs := r.pairs(root)
	for _, p := range pairs {
		if p.key.Value != "format" {
			continue
		}
		// A later format may have other keys, so it is the only fault worth telling.
		if n, err := strconv.Atoi(p.value.Value); err != nil || n < 1 || n > treeFormat {
			return source.Errorf(r.pos(p.value), "format %s is not one that this ipsmk reads (1 to %d); upgrade ipsmk", p.value.Value, treeFormat)
		}
	}
	for _, p := range pairs {
		if read := keys[p.key.Value]; read != nil {
			read(p.value)
		} else {
			r.errs.Addf(r.pos(p.key), "unknown key %q; the keys are %s", p.key.Value, strings.Join(slices.Sorted(maps.Keys(keys)), ", "))
		}
	}
	return r.errs.Err()
}

// configReader reads YAML nodes as written, so that a release of 5.10 is not the number 5.1.
type configReader struct {
	path string
	errs source.ErrorList
}

type yamlPair struct{ key, value *yaml.Node }

func (r *configReader) pos(n *yaml.Node) source.Pos {
	return source.Pos{File: r.path, Line: n.Line, Col: n.Column}
}

func (r *configReader) document(text string) *yaml.Node {
	decoder := yaml.NewDecoder(strings.NewReader(untab(text)))
	var root *yaml.Node
	for {
		var doc yaml.Node
		err := decoder.Decode(&doc)
		switch {
		case errors.Is(err, io.EOF):
			return root
		case err != nil:
			pos, msg := source.Pos{File: r.path}, strings.TrimPrefix(err.Error(), "yaml: ")
			if _, scanErr := fmt.Sscanf(msg, "line %d:", &pos.Line); scanErr == nil {
				_, msg, _ = strings.Cut(msg, ": ")
			}
			r.errs.Addf(pos, "not YAML: %s", msg)
			return nil
		case len(doc.Content) == 0 || isNull(doc.Content[0]):
		case root != nil:
			r.errs.Addf(r.pos(&doc), "a second YAML document; remove the --- line")
			return nil
		default:
			root = doc.Content[0]
		}
	}
}

// untab lets tabs indent, which YAML forbids. No value of this file spans lines.
func untab(text string) string {
	var b strings.Builder
	for line := range strings.Lines(text) {
		rest := strings.TrimLeft(line, " \t")
		b.WriteString(strings.ReplaceAll(line[:len(line)-len(rest)], "\t", "        "))
		if item, ok := strings.CutPrefix(rest, "-\t"); ok {
			rest = "- " + strings.TrimLeft(item, "\t")
		}
		b.WriteString(rest)
	}
	return b.String()
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func unalias(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func (r *configReader) pairs(n *yaml.Node) []yamlPair {
	if n.Kind != yaml.MappingNode {
		if !isNull(n) {
			r.errs.Addf(r.pos(n), "expected lines of NAME: VALUE, with a blank after the colon")
		}
		return nil
	}
	var pairs []yamlPair
	seen := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		key := pair[0]
		if line := seen[key.Value]; line != 0 {
			r.errs.Addf(r.pos(key), "%s is also given at line %d; keep one", key.Value, line)
		}
		seen[key.Value] = key.Line
		pairs = append(pairs, yamlPair{key, unalias(pair[1])})
	}
	return pairs
}

func (r *configReader) text(n *yaml.Node, check func(string) error) string {
	switch {
	case isNull(n):
		return ""
	case n.Kind != yaml.ScalarNode:
		r.errs.Addf(r.pos(n), "expected one value; quote it if it opens with [ or {")
	case check != nil:
		if err := check(n.Value); err != nil {
			r.errs.Addf(r.pos(n), "%w", err)
		}
	}
	return n.Value
}

// list also takes one value for a list of one.
func (r *configReader) list(n *yaml.Node, check func(string) error) []string {
	items := n.Content
	if n.Kind != yaml.SequenceNode {
		items = []*yaml.Node{n}
	}
	var values []string
	for _, item := range items {
		if value := r.text(unalias(item), check); value != "" {
			values = append(values, value)
		}
	}
	return values
}

func (r *configReader) table(n *yaml.Node, check func(string) error) map[string]string {
	values := map[string]string{}
	for _, p := range r.pairs(n) {
		values[p.key.Value] = r.text(p.value, check)
	}
	return values
}

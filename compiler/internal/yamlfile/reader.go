package yamlfile

import (
	"slices"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Reader reads values as they are written, so that a release of 5.10 is not
// the number 5.1, and collects the faults.
type Reader struct {
	File string
	Errs source.ErrorList
}

// Pair is an entry of a mapping.
type Pair struct{ Key, Value *yaml.Node }

// Pos returns a node's place.
func (r *Reader) Pos(n *yaml.Node) source.Pos {
	return source.Pos{File: r.File, Line: n.Line, Col: n.Column}
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func unalias(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// Pairs returns the entries of a mapping.
func (r *Reader) Pairs(n *yaml.Node) []Pair {
	if n.Kind != yaml.MappingNode {
		if !isNull(n) {
			r.Errs.Addf(r.Pos(n), "expected lines of NAME: VALUE, with a blank after the colon%s", source.PastedHint(n.Value))
		}
		return nil
	}
	var pairs []Pair
	seen := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		key := pair[0]
		if line := seen[key.Value]; line != 0 {
			r.Errs.Addf(r.Pos(key), "%s is also given at line %d; keep one", key.Value, line)
		}
		seen[key.Value] = key.Line
		pairs = append(pairs, Pair{key, unalias(pair[1])})
	}
	return pairs
}

// Text returns one value. check, which may be nil, judges any that is not empty.
func (r *Reader) Text(n *yaml.Node, check func(string) error) string {
	switch {
	case isNull(n):
		return ""
	case n.Kind != yaml.ScalarNode:
		r.Errs.Addf(r.Pos(n), "expected one value; quote it if it opens with [ or {")
	case check != nil && n.Value != "":
		if err := check(n.Value); err != nil {
			r.Errs.Addf(r.Pos(n), "%w", err)
		}
	}
	return n.Value
}

// List also takes one value for a list of one.
func (r *Reader) List(n *yaml.Node, check func(string) error) []string {
	items := n.Content
	if n.Kind != yaml.SequenceNode {
		items = []*yaml.Node{n}
	}
	var values []string
	for _, item := range items {
		if value := r.Text(unalias(item), check); value != "" {
			values = append(values, value)
		}
	}
	return values
}

// Table returns a mapping of single values.
func (r *Reader) Table(n *yaml.Node, check func(string) error) map[string]string {
	values := map[string]string{}
	for _, p := range r.Pairs(n) {
		values[p.Key.Value] = r.Text(p.Value, check)
	}
	return values
}

// Names returns a table of old package names and the FMRIs that stand for them.
func (r *Reader) Names(n *yaml.Node) map[string]string {
	return r.Table(n, func(name string) error {
		_, err := ips.ParseFMRI(name)
		return err
	})
}

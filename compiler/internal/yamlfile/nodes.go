package yamlfile

import (
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Limits on what aliases can make of a small file.
const (
	maxNodes = 2_000_000
	maxDepth = 16 // of <<
)

// Pos returns a node's place.
func (d *Decoder) Pos(n *yaml.Node) source.Pos {
	return source.Pos{File: d.File, Line: n.Line, Col: n.Column}
}

// Place returns where the value at a path such as sources.0.hashes is written, or else its nearest parent.
func (d *Decoder) Place(path string) source.Pos {
	for path != "" && !d.Has(path) {
		path = path[:max(strings.LastIndexByte(path, '.'), 0)]
	}
	return d.places[path]
}

// Has reports whether the file gives a value at a path, even a null one.
func (d *Decoder) Has(path string) bool { return d.places[path].Line > 0 }

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func unalias(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// follow returns the node that n stands for, or nil after a fault.
func (d *Decoder) follow(n *yaml.Node) *yaml.Node {
	d.nodes++
	switch {
	case d.Strict && n.Kind == yaml.AliasNode:
		d.expected(n, "a value of its own", ", not a YAML alias")
	case d.nodes == maxNodes:
		d.Errs.Addf(d.Pos(n), "the file has more than %d values once its aliases are followed, the limit", maxNodes)
	case d.nodes < maxNodes:
		return unalias(n)
	}
	return nil
}

type pair struct{ key, value *yaml.Node }

// pairs returns a mapping's entries, with those that << brings in.
func (d *Decoder) pairs(n *yaml.Node, depth int) []pair {
	n = d.follow(n)
	switch {
	case n == nil || isNull(n):
		return nil
	case n.Kind != yaml.MappingNode:
		d.expected(n, "lines of NAME: VALUE", ", with a blank after the colon"+source.PastedHint(n.Value))
		return nil
	case depth == maxDepth:
		d.Errs.Addf(d.Pos(n), "<< is nested more than %d deep, or brings in itself", maxDepth)
		d.nodes = maxNodes
		return nil
	}
	var pairs, merged []pair
	lines := map[string]int{}
	for entry := range slices.Chunk(n.Content, 2) {
		key, value := unalias(entry[0]), entry[1]
		if line := lines[key.Value]; line != 0 {
			d.Errs.Addf(d.Pos(key), "%s is also given at line %d; keep one", key.Value, line)
		}
		lines[key.Value] = key.Line
		switch {
		case key.Tag != "!!merge" || d.Strict:
			pairs = append(pairs, pair{key, value})
		case unalias(value).Kind == yaml.SequenceNode:
			for _, item := range unalias(value).Content {
				merged = append(merged, d.pairs(item, depth+1)...)
			}
		default:
			merged = append(merged, d.pairs(value, depth+1)...)
		}
	}
	for _, p := range merged {
		if lines[p.key.Value] == 0 {
			lines[p.key.Value] = p.key.Line
			pairs = append(pairs, p)
		}
	}
	return pairs
}

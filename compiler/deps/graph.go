package deps

import (
	"fmt"
	"strings"
)

// edge is an arrow of the graph. A plain requirement is solid, and any other dashed.
type edge struct {
	from, to, label string
	solid           bool
}

// graph returns the packages, those of the report first, and the arrows between them.
func (r *Report) graph() (nodes []string, edges []edge) {
	seen := map[string]bool{}
	node := func(name string) {
		if !seen[name] {
			seen[name], nodes = true, append(nodes, name)
		}
	}
	for _, p := range r.Packages {
		node(p.Name)
	}
	for _, p := range r.Packages {
		var own []edge
		for _, d := range p.Dependencies {
			var words []string
			switch {
			case d.Predicate != "":
				words = []string{"if " + d.Predicate}
			case d.Type != "require":
				words = []string{d.Type}
			}
			for _, need := range d.Needs {
				words = appendNew(words, string(need.Kind))
			}
			node(d.From)
			for _, name := range d.On {
				node(name)
				own = appendNew(own, edge{d.From, name, strings.Join(words, ", "), d.Type == "require"})
			}
		}
		edges = append(edges, own...)
	}
	return nodes, edges
}

// DOT returns the dependencies as a Graphviz graph.
func (r *Report) DOT() string {
	nodes, edges := r.graph()
	var b strings.Builder
	b.WriteString("digraph dependencies {\n\trankdir=LR;\n\tnode [shape=box];\n")
	for _, name := range nodes {
		fmt.Fprintf(&b, "\t%q;\n", name)
	}
	for _, e := range edges {
		var attrs []string
		if e.label != "" {
			attrs = append(attrs, fmt.Sprintf("label=%q", e.label))
		}
		if !e.solid {
			attrs = append(attrs, "style=dashed")
		}
		fmt.Fprintf(&b, "\t%q -> %q", e.from, e.to)
		if attrs != nil {
			fmt.Fprintf(&b, " [%s]", strings.Join(attrs, ", "))
		}
		b.WriteString(";\n")
	}
	return b.String() + "}\n"
}

// Mermaid returns the dependencies as a Mermaid flowchart.
func (r *Report) Mermaid() string {
	nodes, edges := r.graph()
	var b strings.Builder
	b.WriteString("flowchart LR\n")
	// Numbers stand for the names, which may be Mermaid's own words.
	ids := make(map[string]int, len(nodes))
	for i, name := range nodes {
		ids[name] = i
		fmt.Fprintf(&b, "\tp%d[%q]\n", i, name)
	}
	for _, e := range edges {
		arrow := "-.->"
		if e.solid {
			arrow = "-->"
		}
		if e.label != "" {
			arrow += fmt.Sprintf("|%q|", e.label)
		}
		fmt.Fprintf(&b, "\tp%d %s p%d\n", ids[e.from], arrow, ids[e.to])
	}
	return b.String()
}

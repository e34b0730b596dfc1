package script

import (
	"path"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// copiers are the commands that can be given a file without changing part of it.
var copiers = strings.Fields(`: [ basename chgrp chmod chown cmp cp dirname echo installf ln ls mkdir mv printf removef rm test touch`)

// OnlyCopies reports whether a class action script treats its files as wholes,
// rather than merging them. It judges by what is done with the names that the
// script reads from its input.
func OnlyCopies(f File) bool {
	p := parse(f)
	var names []string
	walk(p.stmts, func(n syntax.Node) {
		if call, ok := n.(*syntax.CallExpr); ok && len(call.Args) > 1 && call.Args[0].Lit() == "read" {
			for _, word := range call.Args[1:] {
				names = append(names, word.Lit())
			}
		}
	})
	isFile := func(word *syntax.Word) (found bool) {
		syntax.Walk(word, func(n syntax.Node) bool {
			param, ok := n.(*syntax.ParamExp)
			found = found || ok && param.Param != nil && slices.Contains(names, param.Param.Value)
			_, nested := n.(*syntax.CmdSubst)
			return !nested
		})
		return found
	}
	copies := p.fault == ""
	walk(p.stmts, func(n syntax.Node) {
		switch n := n.(type) {
		case *syntax.Redirect:
			copies = copies && !isFile(n.Word)
		case *syntax.Assign:
			if n.Name != nil && n.Value != nil && isFile(n.Value) {
				names = append(names, n.Name.Value)
			}
		case *syntax.CallExpr:
			if len(n.Args) > 1 && slices.ContainsFunc(n.Args[1:], isFile) {
				copies = copies && slices.Contains(copiers, commandName(n.Args[0]))
			}
		}
	})
	return copies
}

// commandName takes $CP to be cp.
func commandName(word *syntax.Word) string {
	if param, ok := word.Parts[0].(*syntax.ParamExp); ok && param.Param != nil {
		return strings.ToLower(param.Param.Value)
	}
	return path.Base(word.Lit())
}

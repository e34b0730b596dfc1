package compiler

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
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
	Toolchain     Toolchain
	Compression   string // "pkg5", "fast", or "" for the default
}

func checkCompression(name string) error {
	if name != "pkg5" && name != "fast" {
		return fmt.Errorf("%.40q is not a compression; choose pkg5 or fast", name)
	}
	return nil
}

func (t *Tree) readConfig() error {
	path := t.resolve(layout.Config)
	text, err := source.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	t.warnings.Add(source.CheckLines(path, text, false))
	return t.Config.parse(path, text)
}

func (c *Config) parse(path, text string) error {
	root, err := yamlfile.Parse(path, text)
	if root == nil {
		return err
	}
	r := yamlfile.Reader{File: path}
	keys := map[string]func(*yaml.Node){
		"format":        func(*yaml.Node) {},
		"publisher":     func(n *yaml.Node) { c.Publisher = r.Text(n, ips.CheckPublisher) },
		"compression":   func(n *yaml.Node) { c.Compression = r.Text(n, checkCompression) },
		"architectures": func(n *yaml.Node) { c.Architectures = r.List(n, layout.CheckArch) },
		"release":       func(n *yaml.Node) { c.Release = r.Text(n, layout.CheckRelease) },
		"license":       func(n *yaml.Node) { c.License = r.Text(n, nil) },
		"proto":         func(n *yaml.Node) { c.Proto = r.List(n, nil) },
		"macros":        func(n *yaml.Node) { c.Macros = r.Table(n, nil) },
		"include":       func(n *yaml.Node) { c.Include = r.List(n, nil) },
		"transforms":    func(n *yaml.Node) { c.Transforms = r.List(n, nil) },
		"toolchain":     func(n *yaml.Node) { c.Toolchain.read(&r, n) },
		"names":         func(n *yaml.Node) { c.Names = r.Names(n) },
	}
	pairs := r.Pairs(root)
	for _, p := range pairs {
		if p.Key.Value != "format" {
			continue
		}
		// A later format may have other keys, so it is the only fault worth telling.
		if n, err := strconv.Atoi(p.Value.Value); err != nil || n < 1 || n > treeFormat {
			return source.Errorf(r.Pos(p.Value), "format %s is not one that this ipsmk reads (1 to %d); upgrade ipsmk", p.Value.Value, treeFormat)
		}
	}
	for _, p := range pairs {
		if read := keys[p.Key.Value]; read != nil {
			read(p.Value)
		} else {
			r.Errs.Addf(r.Pos(p.Key), "unknown key %q; the keys are %s", p.Key.Value, strings.Join(slices.Sorted(maps.Keys(keys)), ", "))
		}
	}
	return r.Errs.Err()
}

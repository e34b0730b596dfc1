package compiler

import (
	"errors"
	"fmt"
	"io/fs"
	"strconv"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/shell"
	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// treeFormat is the newest format of a tree that this release reads.
const treeFormat = 1

// Config is the content of ipsmk.yaml. Its paths are relative to the tree.
type Config struct {
	Publisher     string            `yaml:"publisher"`
	Architectures []string          `yaml:"architectures"`
	Release       string            `yaml:"release"`
	License       string            `yaml:"license"` // the name of the licence in common_files/license.ips
	Proto         []string          `yaml:"proto"`   // proto areas; see Tree.ProtoAreas
	Macros        map[string]string `yaml:"macros"`
	Include       []string          `yaml:"include"`    // folders searched by <include>
	Transforms    []string          `yaml:"transforms"` // files of transforms for every package
	Names         map[string]string `yaml:"names"`      // old package names to IPS names
	Toolchain     Toolchain         `yaml:"toolchain"`
	Compression   string            `yaml:"compression"` // "pkg5", "fast", or "" for the default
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
	var file struct {
		Format string `yaml:"format"`
		Config
	}
	d := yamlfile.Decoder{
		File: path,
		Checks: map[string]func(string) error{
			"publisher":       ips.CheckPublisher,
			"compression":     checkCompression,
			"architectures.*": layout.CheckArch,
			"release":         layout.CheckRelease,
			"names.*":         yamlfile.CheckFMRI,
			"toolchain.host":  checkHost,
		},
		KeyChecks: map[string]func(string) error{"toolchain.env": shell.CheckName},
	}
	d.Decode(root, &file)
	*c = file.Config
	// A later format may have other keys, so it is the only fault worth telling.
	if n, err := strconv.Atoi(file.Format); d.Has("format") && (err != nil || n < 1 || n > treeFormat) {
		return source.Errorf(d.Place("format"), "format %s is not one that this ipsmk reads (1 to %d); upgrade ipsmk", file.Format, treeFormat)
	}
	return d.Errs.Err()
}

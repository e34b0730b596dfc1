package recipe

import (
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// format is the version of recipe.yaml that is written, and the newest that is read.
const format = 1

// document is the whole file.
type document struct {
	Format int `yaml:"format"`
	Recipe `yaml:",inline"`
}

// Load reads and checks a recipe file. Its error lists every fault, by line.
func Load(path string) (*Recipe, error) {
	text, err := source.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parse(path, text)
}

func parse(name, text string) (*Recipe, error) {
	root, err := yamlfile.Parse(name, text)
	if err != nil {
		return nil, withLikelyCause(err, name, text)
	}
	if root == nil {
		return nil, source.Errorf(source.Pos{File: name}, `is empty; a recipe starts with "format: %d"`, format)
	}
	var doc document
	d := yamlfile.Decoder{File: name, Strict: true}
	d.Decode(root, &doc)
	if doc.Format > format {
		return nil, source.Errorf(source.Pos{File: name}, "has format %d, and this ipsmk reads up to %d; use a later ipsmk", doc.Format, format)
	}
	if len(d.Errs) > 0 {
		return nil, d.Errs.Err()
	}
	if doc.Format != format {
		d.Errs.Addf(d.Place("format"), `a recipe starts with "format: %d"`, format)
	}
	d.Errs.Add(doc.validate(d.Place))
	if err := d.Errs.Err(); err != nil {
		return nil, err
	}
	return &doc.Recipe, nil
}

// withLikelyCause adds what the YAML library's words do not show.
func withLikelyCause(err error, name, text string) error {
	errs := source.Faults(err)
	for i, line := range strings.Split(text, "\n") {
		switch pos := (source.Pos{File: name, Line: i + 1}); {
		case strings.HasPrefix(line, "```"):
			errs.Addf(pos, "this line is Markdown; remove it")
		case strings.HasPrefix(line, "\t") && strings.Contains(text, "\n "):
			errs.Addf(pos, "tabs and spaces both indent this file, and a tab counts as 8; use spaces alone")
			return errs.Err()
		}
	}
	return errs.Err()
}

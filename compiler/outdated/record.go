package outdated

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/google/renameio/v2"
	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/upstream"
	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// record writes the time of the check, and the new version if that is asked
// for. The recipe goes last: until it is written, the package is still outdated.
func (c *checker) record(opts Options) error {
	update := opts.Update && (c.Status == Outdated || c.Status == Unknown)
	if update && slices.ContainsFunc(c.recipe.Sources, func(s recipe.Source) bool {
		return s.Link == nil && s.Path == "" || s.Link != nil && (s.File != "" || len(s.Hashes) > 0)
	}) {
		return source.Errorf(source.Pos{File: c.path(recipe.File)}, "%s is out, but the sources have fixed addresses, names or hashes; change those and the version by hand", c.Newest)
	}
	if update {
		if err := c.writeVersion(); err != nil {
			return err
		}
		c.Status = Updated
	}
	return edit(c.path(recipe.File), func(text string) (_ string, err error) {
		if update {
			text = unknownVersion().ReplaceAllString(text, "")
			text, err = setKey(text, strconv.Quote(c.Newest), "version")
		}
		if err != nil || opts.Now.IsZero() {
			return text, err
		}
		return setKey(text, strconv.FormatInt(opts.Now.Unix(), 10), "check", "last")
	})
}

// unknownVersion matches the marker that asks for the version, with its kind or without.
var unknownVersion = lazy.Regexp(`(?m)^` + regexp.QuoteMeta(draft.MarkerPrefix+upstream.UnknownVersion) + `.*\n`)

var humanVersion = lazy.Regexp(`(?m)^set\s+name=pkg\.human-version\s(?:.*\\\n)*.*\n?`)

func (c *checker) writeVersion() error {
	version, _ := draft.LegalVersion(c.newest.Ordered())
	err := edit(c.path(draft.Meta), func(text string) (string, error) {
		text = humanVersion().ReplaceAllString(text, "")
		if version == c.Newest {
			return text, nil
		}
		action := ips.NewAction(ips.Set, "name", "pkg.human-version", "value", draft.OneLine(c.Newest))
		return strings.TrimLeft(strings.TrimRight(text, "\n")+"\n", "\n") + action.String() + "\n", action.Validate()
	})
	if err != nil {
		return err
	}
	return edit(c.path(layout.Version), func(string) (string, error) { return version + "\n", nil })
}

// edit replaces a text file, which need not exist, with what change makes of it. CRLF line ends stay.
func edit(path string, change func(text string) (string, error)) error {
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	old, err := source.Decode(path, data)
	if err != nil {
		return err
	}
	text, err := change(old)
	if err == nil && text != old {
		if slices.Contains(data, '\r') {
			text = strings.ReplaceAll(text, "\n", "\r\n")
		}
		err = renameio.WriteFile(path, []byte(text), 0o666, renameio.WithExistingPermissions())
	}
	if err != nil {
		return source.Errorf(source.Pos{File: path}, "cannot be brought up to date: %w", err)
	}
	return nil
}

// setKey gives a key of a YAML text a value, and leaves the rest as it was written.
func setKey(text, value string, keys ...string) (string, error) {
	text = yamlfile.Untab(text)
	parent, key, err := findKey(text, keys)
	if err != nil {
		return "", err
	}
	lines, name := strings.Split(text, "\n"), keys[len(keys)-1]
	at, old, written := parent.Content[min(2, len(parent.Content)-2)], "", name+": "+value // a new key goes second
	switch {
	case key >= 0:
		at, written = parent.Content[key+1], value
		quote := map[yaml.Style]string{yaml.SingleQuotedStyle: `'`, yaml.DoubleQuotedStyle: `"`}[at.Style]
		old = quote + at.Value + quote
		if old == "" {
			written = " " + value
		}
	case parent.Style == yaml.FlowStyle:
		written += ", "
	default:
		written += "\n" + strings.Repeat(" ", at.Column-1)
	}
	line := []rune(lines[min(at.Line, len(lines))-1])
	column := min(at.Column-1, len(line))
	lines[min(at.Line, len(lines))-1] = string(line[:column]) + written + strings.TrimPrefix(string(line[column:]), old)
	text = strings.Join(lines, "\n")
	parent, key, err = findKey(text, keys)
	if err != nil || key < 0 || parent.Content[key+1].Value != strings.Trim(value, `"`) {
		return "", fmt.Errorf("write %s as one plain line, %[1]s: %s", name, value)
	}
	return text, nil
}

// findKey returns the mapping that the last of a path of keys belongs in, and its place there or -1.
func findKey(text string, keys []string) (parent *yaml.Node, at int, err error) {
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		return nil, 0, err
	}
	values := document.Content
	for _, key := range keys {
		if len(values) == 0 || values[0].Kind != yaml.MappingNode || len(values[0].Content) == 0 {
			return nil, 0, errors.New("it changed during the check")
		}
		parent, at, values = values[0], -1, nil
		for i := 0; i < len(parent.Content); i += 2 {
			if parent.Content[i].Value == key {
				at, values = i, parent.Content[i+1:]
			}
		}
	}
	return parent, at, nil
}

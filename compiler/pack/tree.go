package pack

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/fromnfpm"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// scratchTree is a temporary ipsdefs tree of one package. Its actions name their
// payloads by absolute paths, so no file is copied. Users never see it: each
// position in it is turned back into the one that the line came from.
type scratchTree struct {
	*compiler.Tree
	folder  string
	whole   source.Pos
	texts   map[string][]byte       // by file name
	origins map[string][]source.Pos // by file name, for each line
	// plainText has the lines in which the compiler warns of a $(NAME) that is just text.
	plainText map[source.Pos]bool
}

func writeTree(dir string, p *fromnfpm.Package, proto []string) (*scratchTree, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	here, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	absolute := func(name string) string {
		if filepath.IsAbs(name) {
			return name
		}
		return hostfs.Below(here, name)
	}
	t := &scratchTree{
		folder: filepath.Join(dir, p.Name), whole: p.Pos,
		texts:   map[string][]byte{layout.Version: []byte(p.Version + "\n"), draft.Meta: nil},
		origins: map[string][]source.Pos{}, plainText: map[source.Pos]bool{},
	}
	for _, rule := range p.Transforms {
		t.addLine(draft.Common, rule.Text, rule.Pos)
	}
	for i, a := range p.Actions {
		if payload, ok := p.Payloads[a]; ok && payload.From != "" {
			a.Payload = absolute(payload.From)
		} else if ok {
			name := "payload-" + strconv.Itoa(i)
			a.Payload, t.texts[name] = filepath.Join(t.folder, name), payload.Data
		}
		// The fragment for generated actions has no macros, is read faster, and is not rewritten by deps.
		line, fragment := a.String(), layout.Generated
		if a.Key() == "variant.arch" || p.Raw[a] && strings.Contains(line, "$(") {
			fragment = fromnfpm.FragmentOf(a)
		}
		if p.LooksLikeMacro(a) {
			t.plainText[source.Pos{File: filepath.Join(t.folder, fragment), Line: len(t.origins[fragment]) + 1}] = true
		}
		t.addLine(fragment, line, a.Pos)
	}

	err = errors.Join(os.MkdirAll(t.folder, 0o777), os.WriteFile(filepath.Join(dir, layout.List), []byte(p.Name+"\n"), 0o666))
	for name, text := range t.texts {
		err = errors.Join(err, os.WriteFile(filepath.Join(t.folder, name), text, 0o666))
	}
	if err != nil {
		return nil, err
	}
	t.Tree, err = compiler.Open(dir)
	if err != nil {
		return nil, err
	}
	t.texts, t.Config.Publisher, t.Config.Proto = nil, p.Publisher, []string{"/"}
	for _, area := range proto {
		t.Config.Proto = append(t.Config.Proto, absolute(area))
	}
	t.Config.Architectures = ips.Setting(p.Actions, "variant.arch")
	return t, nil
}

func (t *scratchTree) addLine(name, line string, from source.Pos) {
	t.texts[name] = append(append(t.texts[name], line...), '\n')
	t.origins[name] = append(t.origins[name], from)
}

// isNoise reports whether a warning of the compiler's makes sense only in a tree:
// that it has no common licence, which lint reports better, or that text looks like a macro.
func (t *scratchTree) isNoise(w *source.Error) bool {
	return !strings.HasPrefix(w.Pos.File, t.folder) || t.plainText[source.Pos{File: w.Pos.File, Line: w.Pos.Line}]
}

// origin returns the user's position for one in the tree. Others stay as they are.
func (t *scratchTree) origin(pos source.Pos) source.Pos {
	if !strings.HasPrefix(pos.File, t.Dir) {
		return pos
	}
	if lines := t.origins[filepath.Base(pos.File)]; 0 < pos.Line && pos.Line <= len(lines) {
		return lines[pos.Line-1]
	}
	return t.whole
}

// relocate returns faults with the user's positions, also where a message names a second place.
func (t *scratchTree) relocate(err error) error {
	if err == nil {
		return nil
	}
	place := regexp.MustCompile(`(?:` + regexp.QuoteMeta(t.folder) + `/)?(manifest_com|manifest_meta|depend_com|proto\.manifest):(\d+)(:\d+)?`)
	var moved source.ErrorList
	for _, fault := range source.Faults(err) {
		moved.Addf(t.origin(fault.Pos), "%s", place.ReplaceAllStringFunc(fault.Msg, func(text string) string {
			parts := place.FindStringSubmatch(text)
			line, _ := strconv.Atoi(parts[2])
			return t.origin(source.Pos{File: filepath.Join(t.folder, parts[1]), Line: line}).String()
		}))
	}
	return moved.Err()
}

package script

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const (
	// maskKey is the key of the umask among a state's variables.
	maskKey = "file mask"
	// maxTree is how many paths a chown -R or chmod -R is followed over.
	maxTree = 500
)

var (
	octalMode  = lazy.Regexp(`^0?[0-7]{1,4}$`)
	modeClause = lazy.Regexp(`^([ugoa]*)([-+=])([rwxst]*)$`)
)

func parseMode(text string) (mode uint64, ok bool) {
	mode, err := strconv.ParseUint(text, 8, 32)
	return mode, err == nil && octalMode().MatchString(text)
}

// masked returns the mode that a new file gets when mode is asked for, or "" if it is not known.
func masked(mode string, s *state) string {
	bits, ok := parseMode(mode)
	mask, known := parseMode(s.vars[maskKey])
	if !ok || !known {
		return ""
	}
	return fmt.Sprintf("%04o", bits&0o777&^mask)
}

// changeMode applies chmod's first argument to a mode. It returns "" if the result is not known.
func changeMode(mode, change string, s *state) string {
	if bits, ok := parseMode(change); ok {
		return fmt.Sprintf("%04o", bits)
	}
	bits, ok := parseMode(mode)
	for clause := range strings.SplitSeq(change, ",") {
		m := modeClause().FindStringSubmatch(clause)
		if m == nil || !ok {
			return ""
		}
		var who, what uint64
		for _, c := range m[1] {
			who |= map[rune]uint64{'u': 0o5700, 'g': 0o2070, 'o': 0o0007, 'a': 0o7777}[c]
		}
		for _, c := range m[3] {
			what |= map[rune]uint64{'r': 0o444, 'w': 0o222, 'x': 0o111, 's': 0o6000, 't': 0o1000}[c]
		}
		if m[1] == "" {
			var mask uint64
			mask, ok = parseMode(s.vars[maskKey])
			who, what = 0o7777, what&^mask
		}
		switch m[2] {
		case "+":
			bits |= who & what
		case "-":
			bits &^= who & what
		default:
			bits = bits&^who | who&what
		}
	}
	if !ok {
		return ""
	}
	return fmt.Sprintf("%04o", bits)
}

// change is what chown, chgrp or chmod asks for. An empty field stays as it is.
type change struct{ owner, group, mode string }

func (r *run) modeTool(name string, args []string, s *state) (output string, status int, ok bool) {
	options, operands, ok := shtools.Getopt("fhR", args)
	if !ok || len(operands) < 2 || !slices.Contains([]string{"chown", "chgrp", "chmod"}, name) {
		return "", 0, false
	}
	var c change
	switch name {
	case "chown":
		c.owner, c.group, _ = strings.Cut(operands[0], ":")
		// Solaris does not read "user:" and "user.group" as GNU's chown does.
		ok = c.owner != "" && !strings.HasSuffix(operands[0], ":") && !strings.Contains(c.owner, ".")
	case "chgrp":
		c.group = operands[0]
	default:
		c.mode = operands[0]
	}
	if !ok || c == (change{}) {
		r.remains(whyMalformed)
		return "", undecided, true
	}
	for _, operand := range operands[1:] {
		files := []string{r.place(operand, s)}
		if options.Has("R") {
			files = r.tree(files[0], s)
		}
		for _, file := range files {
			status = and(status, r.changeObject(file, c, s))
		}
	}
	return "", status, true
}

// tree returns a path and what the package has below it, or unknown if there may be more.
func (r *run) tree(top string, s *state) []string {
	if !r.isDir(top) {
		return []string{top}
	}
	r.spend(len(r.Objects) / 64)
	files := []string{top}
	for _, file := range r.known() {
		o := r.Objects[file]
		switch {
		case !isBelow(file, top):
		case o.Type == ips.Link && !path.IsAbs(o.Target) && isBelow(path.Join(path.Dir(file), o.Target), top):
			// The command reaches the link's target in any case.
		case r.made[file] == "" || r.object(file, s).Type != "":
			files = append(files, file)
		}
	}
	if !r.owns(top) || len(files) > maxTree {
		return []string{unknown}
	}
	return files
}

// changeObject sets the owner, group or mode of a path.
func (r *run) changeObject(file string, c change, s *state) int {
	if isScratch(file) {
		return r.succeeds()
	}
	if r.parents[file] && r.Objects[file].Type == "" && r.made[file] == "" || !symtext.Known(file, c.owner, c.group, c.mode) {
		r.remains("")
		return undecided
	}
	c.owner, c.group = r.userName(c.owner, s), r.groupName(c.group, s)
	kind := cmp.Or(r.made[file], r.Objects[file].Type)
	switch {
	case kind == "" || r.made[file] == "" && (!r.filesInPlace() || r.Foreign(file) || illumos.Has(file[1:], r.Arch)):
		r.remains(whyForeign)
		return undecided
	case kind != ips.File && kind != ips.Dir:
		r.remains("it changes the target of a link")
		return undecided
	case !accountName().MatchString(cmp.Or(c.owner, "root")) || !accountName().MatchString(cmp.Or(c.group, "root")):
		r.remains("pkg takes no number for an account")
		return undecided
	}
	now, wanted := r.object(file, s), Object{Owner: c.owner, Group: c.group}
	if _, isOctal := parseMode(c.mode); isOctal || c.mode != "" && !r.open {
		wanted.Mode = changeMode(now.Mode, c.mode, s)
		if wanted.Mode == "" {
			r.remains(whyUnknown)
			return undecided
		}
	} else if c.mode != "" {
		// The mode so far is not followed here, so the final one must have what is asked for.
		shell := &state{vars: map[string]string{maskKey: s.vars[maskKey]}}
		r.record(effect{test: func(l ledger) bool {
			final := l.attribute(file, "mode")
			return final != "" && changeMode(final, c.mode, shell) == final
		}})
		return undecided
	}
	facts := wanted.facts(file)[1:]
	r.record(effect{adds: facts})
	if now.Type == "" {
		return undecided
	}
	r.put(s, facts...)
	return r.succeeds()
}

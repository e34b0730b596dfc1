package script

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// tables are the system files that hold facts, with the kind that each holds.
var tables = map[string]Fact{
	"/etc/name_to_major":  {Type: ips.Driver},
	"/etc/driver_aliases": {Type: ips.Driver, Attr: "alias"},
	"/etc/driver_classes": {Type: ips.Driver, Attr: "class"},
	"/etc/minor_perm":     {Type: ips.Driver, Attr: "perms"},
	"/etc/devlink.tab":    {Type: ips.Driver, Attr: "devlink"},
	"/etc/passwd":         {Type: ips.User},
	"/etc/group":          {Type: ips.Group},
}

// tableLine returns a fact's line in a table, if it has one there.
func tableLine(table string, f Fact) (string, bool) {
	if f.Attr == "clone_perms" {
		f.Name, f.Attr = "clone", "perms"
	}
	if kind := tables[table]; kind.Type != f.Type || kind.Attr != f.Attr {
		return "", false
	}
	switch {
	case f.Type != ips.Driver:
		return f.Name + ":x:" + unknown, true
	case f.Attr == "alias":
		return f.Name + ` "` + f.Value + `"`, true
	case f.Attr == "class":
		return f.Name + "\t" + f.Value, true
	case f.Attr == "perms":
		return f.Name + ":" + f.Value, true
	case f.Attr == "devlink":
		return strings.ReplaceAll(f.Value, `\t`, "\t"), true
	}
	return f.Name + " " + unknown, true
}

var devlinkDriver = lazy.Regexp(`^[^\t]*\b(?:name|minor[0-9]?)=([\w.-]+)[^\t]*\t`)

// lineFacts reads a line that a script writes to a table. It returns nil for one
// that no action can stand for.
func lineFacts(table, line string) []Fact {
	if !symtext.Known(line) {
		return nil
	}
	attr, delimiters := tables[table].Attr, " \t"
	if attr == "devlink" {
		if m := devlinkDriver().FindStringSubmatch(line); m != nil && !strings.Contains(line, `\t`) {
			return driver(m[1]).with(attr, strings.ReplaceAll(line, "\t", `\t`))
		}
		return nil
	}
	if attr == "perms" {
		delimiters = ":"
	}
	at := strings.IndexAny(line, delimiters)
	if attr == "" || at < 0 || !driverName().MatchString(line[:at]) {
		return nil
	}
	facts, _ := driverAttribute(line[:at], attr, line[at+1:])
	return facts
}

func (r *run) table(name string, s *state) symtext.Table {
	r.spend((len(s.facts) + len(r.possible)) / 4)
	t, holds := symtext.Table{Name: name}, setOf(s.facts)
	for _, f := range s.facts {
		if line, ok := tableLine(name, f); ok {
			t.Present = append(t.Present, line)
		}
	}
	for _, f := range r.possible {
		if line, ok := tableLine(name, f); ok && !holds[f] && !r.open && !s.lossy {
			t.Absent = append(t.Absent, line)
		}
	}
	return t
}

const moduleList = "modinfo"

// modules is the output of modinfo, which cannot list a driver that is not yet added.
func (r *run) modules(s *state) string {
	t := symtext.Table{Name: moduleList}
	for _, line := range r.table("/etc/name_to_major", s).Absent {
		t.Absent = append(t.Absent, unknown+" "+line)
	}
	return t.String()
}

// noteModule remembers which module a script looks up in modinfo's output, since
// modunload is given only the number that it finds there.
func (r *run) noteModule(grepArgs []string, s *state) {
	if t, ok := symtext.ParseTable(s.in); ok && t.Name == moduleList && len(grepArgs) > 0 {
		r.module = strings.Trim(grepArgs[len(grepArgs)-1], ` \<>`)
	}
}

// writeTable follows lines that are added to a table, and a filtered copy that replaces it.
func (r *run) writeTable(name, content string, appends bool, s *state) {
	t, whole := symtext.Table{Present: symtext.Lines(content)}, appends
	if !appends {
		t, whole = symtext.ParseTable(content)
		whole = whole && t.Name == name
	}
	if !whole {
		r.remains("")
		return
	}
	had := r.table(name, s).Present
	for _, pattern := range t.Dropped {
		r.record(effect{table: name, drops: pattern})
		s.facts = slices.DeleteFunc(slices.Clone(s.facts), func(f Fact) bool {
			line, ok := tableLine(name, f)
			return ok && pattern.MatchString(line) && !slices.Contains(t.Present, line)
		})
	}
	for _, line := range t.Present {
		if facts := lineFacts(name, line); facts != nil {
			r.add(s, facts...)
		} else if strings.TrimSpace(line) != "" && line[0] != '#' && (appends || !slices.Contains(had, line)) {
			r.remains("")
		}
	}
}

package fromsvr4

import (
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Limits on variables.
const (
	maxValue         = 4096 // bytes in a path or value, once its variables are replaced
	maxVariables     = 1000 // set by one package's prototypes
	maxVariableDepth = 16   // values that name further variables
)

// scope is what the commands above an entry have set. It never changes.
type scope struct {
	variables map[string]string
	defaults  []string // mode, owner and group
	search    []string // relative to the package's folder, or absolute
}

func isLetter(c byte) bool { return 'a' <= c && c <= 'z' || isUpper(c) }
func isUpper(c byte) bool  { return 'A' <= c && c <= 'Z' }

// lookup returns a variable's value. Only an install variable can come from pkginfo.
func (c *converter) lookup(s *scope, name string) (string, bool) {
	if value, ok := c.defines[name]; ok {
		return value, true
	}
	if value, ok := s.variables[name]; ok {
		return value, true
	}
	switch name {
	case "BASEDIR", "CLIENT_BASEDIR":
		c.baseUsed = true
		return "/" + c.info.BaseDir, true
	case "PKG_INSTALL_ROOT":
		return "", true
	case "PKGINST":
		name = "PKG"
	}
	value, ok := c.info.Params[name]
	return value, ok && isUpper(name[0]) && value != "" && !placeholder().MatchString(value)
}

// expansion replaces the variables of one path or attribute.
type expansion struct {
	c     *converter
	scope *scope
	unset string // the first variable that has no value
	steps int
}

// expand replaces each component that is a variable, and reports whether the result is within the limits.
func (x *expansion) expand(text string, depth int) (string, bool) {
	if !strings.Contains(text, "$") {
		return text, true
	}
	parts, size := strings.Split(text, "/"), 0
	for i, part := range parts {
		if len(part) > 1 && part[0] == '$' && isLetter(part[1]) {
			value, ok := x.c.lookup(x.scope, part[1:])
			if !ok {
				if x.unset == "" {
					x.unset = part[1:]
				}
				continue
			}
			x.steps++
			if depth == maxVariableDepth || x.steps > maxValue {
				return "", false
			}
			parts[i], ok = x.expand(value, depth+1)
			if !ok {
				return "", false
			}
		}
		size += len(parts[i]) + 1
		if size > maxValue {
			return "", false
		}
	}
	return strings.Join(parts, "/"), true
}

// try expands text, and names the first variable that has no value.
func (c *converter) try(o *object, text string) (expanded, unset string) {
	x := expansion{c: c, scope: o.scope}
	expanded, ok := x.expand(text, 0)
	if !ok {
		c.errs.Addf(o.line.Pos, "the variables in %.60q refer to themselves, or expand to more than %d bytes", text, maxValue)
		return text, ""
	}
	return expanded, x.unset
}

// expand is try for text that is of no use with a variable left in it.
func (c *converter) expand(o *object, text string) string {
	expanded, unset := c.try(o, text)
	if unset != "" {
		c.reportUnset(o.line.Pos, unset)
	}
	return expanded
}

// reportUnset reports a variable at its first use only.
func (c *converter) reportUnset(pos source.Pos, name string) {
	if c.unset[name] == nil {
		c.unset[name] = source.Errorf(pos, "$%s is not set; give its value with -D %[1]s=VALUE", name)
	}
	c.errs = append(c.errs, c.unset[name]) // the list drops repeats
}

var (
	// placeholder matches what configure or sed fills in a template.
	placeholder = lazy.Regexp(`@([A-Za-z_]\w*)@|%%([A-Za-z_]\w*)%%`)
	capitals    = lazy.Regexp(`\b[A-Z][A-Z_]{2,}\b`)
)

func mayHavePlaceholder(text string) bool {
	return strings.Contains(text, "@") || strings.Contains(text, "%%")
}

// fill replaces the placeholders that have a value.
func fill(text string, defines map[string]string) string {
	if len(defines) == 0 || !mayHavePlaceholder(text) {
		return text
	}
	return placeholder().ReplaceAllStringFunc(text, func(match string) string {
		if value, ok := defines[strings.Trim(match, "@%")]; ok {
			return value
		}
		return match
	})
}

// unfilled reports the first use of each placeholder in a prototype. In a file
// that is not named as a template, only a whole field or path component counts.
func unfilled(path, text string, template bool) error {
	if !mayHavePlaceholder(text) {
		return nil
	}
	var errs source.ErrorList
	seen := map[string]bool{}
	pos := source.Pos{File: path}
	for line := range strings.Lines(text) {
		pos.Line++
		if strings.HasPrefix(strings.TrimSpace(line), "#") || !mayHavePlaceholder(line) {
			continue
		}
		line = " " + line + " "
		for _, at := range placeholder().FindAllStringIndex(line, -1) {
			match := line[at[0]:at[1]]
			alone := strings.Contains(" \t/=", line[at[0]-1:at[0]]) && strings.Contains(" \t\n/=", line[at[1]:at[1]+1])
			if (template || alone) && !seen[match] {
				seen[match] = true
				errs.Addf(pos, "the placeholder %s is not filled; give -D %s=VALUE, or convert the file made from this template", match, strings.Trim(match, "@%"))
			}
		}
	}
	return errs.Err()
}

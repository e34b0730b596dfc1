package fromrecipe

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// definition is a foreign package, whatever its system. Its names are native.
type definition struct {
	pos           source.Pos
	name, version string
	branch        string     // the packager's release number, if the system has one
	humanVersion  string     // upstream's, if version has its parts in another order
	attributes    []ips.Attr // for set actions
	arch          string     // the value of variant.arch; none suits all
	needs         []dependency
	excludes      []string
	recipe        *recipe.Recipe // nil for a package that is already built
	options       []*question    // those that the build can still answer
	comments      []string       // for the recipe
	markers       []*draft.Marker
	items         []draft.Item // of manifest_com
	files         []draft.File
	borrowed      []string // the files outside its folder that it sources
}

// builtArch is the architecture of a package that is compiled.
const builtArch = "$(ARCH)"

// dependency is a need for any one of some packages.
type dependency struct {
	names   []string
	version string // the least that will do
	role    role
}

type role int

const (
	toBuildAndRun role = iota
	toRun
	suggested
)

func (d dependency) equal(other dependency) bool {
	return d.role == other.role && d.version == other.version && slices.Equal(d.names, other.names)
}

func (d *definition) set(name string, values ...string) {
	for _, value := range values {
		value = draft.Prose(value)
		if value != "" {
			d.attributes = append(d.attributes, ips.Attr{Name: name, Value: value})
		}
	}
}

func (d *definition) mark(kind draft.Kind, text string, details ...string) {
	d.markers = append(d.markers, &draft.Marker{Kind: kind, Text: text, Details: details})
}

// markRefusals adds a marker for each thing that could not be evaluated.
func (d *definition) markRefusals(refusals []basheval.Refusal) {
	for i, r := range refusals {
		if !slices.Contains(refusals[:i], r) {
			d.mark(draft.KindUnevaluated, fmt.Sprintf("Not evaluated: %s. Add by hand any source, option or dependency that follows from it.", r.Cause),
				fmt.Sprintf("%s: %.200s", r.Pos, r.Line))
		}
	}
}

// packageSet tells the dependencies within a conversion from those outside it.
type packageSet struct {
	inside   map[string]bool // by IPS name
	provided []string
	missing  map[string]bool
}

// resolve returns a dependency's IPS names, or none if the system provides it.
func (s *packageSet) resolve(need dependency) (names []string, inside bool) {
	for _, name := range need.names {
		legal := draft.LegalName(name)
		inside = inside || s.inside[legal]
		if !slices.Contains(names, legal) {
			names = append(names, legal)
		}
	}
	if !inside && slices.ContainsFunc(need.names, func(name string) bool { return matchesAny(s.provided, name) }) {
		return nil, false
	}
	return names, inside
}

// recipeNeeds returns those of the needs that a build has, as a recipe writes
// them: the tree's, and the system's.
func (s *packageSet) recipeNeeds(needs []dependency) (own, provided []string) {
	for _, need := range needs {
		names, _ := s.resolve(need)
		list := &own
		if len(names) == 0 {
			at := slices.IndexFunc(need.names, func(name string) bool { return matchesAny(s.provided, name) })
			if at < 0 {
				continue
			}
			list = &provided
			for _, name := range slices.Concat(need.names[at:], need.names[:at]) {
				names = append(names, draft.LegalName(name))
			}
		}
		if text := strings.Join(names, "|"); need.role == toBuildAndRun && !slices.Contains(*list, text) {
			*list = append(*list, text)
		}
	}
	return own, provided
}

func (d *definition) draft(set *packageSet) (*draft.Package, error) {
	p := draft.New(d.name)
	p.Files = d.files
	d.writeVersion(p)
	d.writeMeta(p)
	d.writeDependencies(p.Fragment(draft.CommonDepend), set)
	p.Fragment(draft.Common).Items = d.items
	var tail strings.Builder
	for _, comment := range d.comments {
		tail.WriteString(ips.Comment(comment))
	}
	for _, m := range d.markers {
		switch {
		case m.Kind == draft.KindDependency:
			p.Fragment(draft.CommonDepend).Mark(m, nil)
		case d.recipe == nil:
			p.Fragment(draft.Meta).Mark(m, nil)
		default:
			tail.WriteString(m.String())
		}
	}
	if d.recipe == nil {
		return p, nil
	}
	d.recipe.Needs, d.recipe.Provided = set.recipeNeeds(d.needs)
	for _, q := range d.options {
		option := q.Option
		option.Needs, option.Provided = set.recipeNeeds(q.needs)
		d.recipe.Options = append(d.recipe.Options, option)
	}
	text, err := d.recipe.Marshal()
	if err != nil {
		return nil, source.Errorf(d.pos, "%w", err)
	}
	p.Files = append(p.Files, draft.File{Name: recipe.File, Data: append(text, tail.String()...)})
	return p, nil
}

func (d *definition) writeVersion(p *draft.Package) {
	if d.humanVersion == "" {
		p.SetVersion(cmp.Or(d.version, "0"))
	} else {
		p.Version, _ = draft.LegalVersion(d.version)
		p.Set("pkg.human-version", d.humanVersion)
	}
	if d.branch != "" && strings.Contains(p.Version, "-") {
		p.Version += "." + d.branch
	} else if d.branch != "" {
		p.Version += "-" + d.branch
	}
}

// writeMeta gives each attribute one set action, with all its values.
func (d *definition) writeMeta(p *draft.Package) {
	meta := p.Fragment(draft.Meta)
	for i, attr := range d.attributes {
		if i > 0 && d.attributes[i-1].Name == attr.Name {
			meta.Items[len(meta.Items)-1].Action.Add("value", attr.Value)
		} else {
			p.Set(attr.Name, attr.Value)
		}
	}
	if d.arch != "" {
		meta.Add(ips.NewAction(ips.Set, "name", "variant.arch", "value", d.arch))
	}
}

func (d *definition) writeDependencies(f *draft.Fragment, set *packageSet) {
	// pkg takes one dependency on a package, so the strongest goes first.
	needs := slices.Clone(d.needs)
	slices.SortStableFunc(needs, func(a, b dependency) int {
		if a.role == suggested || b.role == suggested {
			return int(a.role - b.role)
		}
		return len(b.version) - len(a.version)
	})
	written := map[string]bool{draft.LegalName(d.name): true}
	add := func(kind, version string, names ...string) {
		if key := strings.Join(names, "|"); !written[key] {
			written[key] = true
			a := ips.NewAction(ips.Depend, "type", kind)
			for _, name := range names {
				a.Add("fmri", strings.TrimSuffix("pkg:/"+name+"@"+version, "@"))
			}
			f.Add(a)
		}
	}
	for _, need := range needs {
		names, inside := set.resolve(need)
		switch {
		case len(names) == 0:
			f.Comment("Provided by the system: " + strings.Join(need.names, " or "))
		case need.role == suggested:
			for _, name := range names {
				add("optional", "", name)
			}
		case len(names) > 1:
			add("require-any", "", names...)
		default:
			add("require", need.version, names...)
		}
		if len(names) > 0 && !inside && need.role != suggested {
			set.missing[names[0]] = true
		}
	}
	for _, name := range d.excludes {
		add("exclude", "", draft.LegalName(name))
	}
}

package fromsvr4

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/svr4"
)

// noVersion is older than any version that may take its place.
const noVersion = "0"

var (
	// carried are the parameters that have a place in IPS.
	carried = []string{"PKG", "NAME", "DESC", "VERSION", "ARCH", "CATEGORY", "VENDOR", "HOTLINE", "EMAIL", "URL", "DEBUG"}
	// installerParams only steer the SVR4 tools, as do those that open with SUNW_ or CLASSES.
	installerParams = []string{
		"BASEDIR", "INTONLY", "ISTATES", "RSTATES", "MAXINST", "ORDER", "PSTAMP", "ULIMIT", "VSTOCK", "PREDEPEND", "PATH", "TZ",
		"OAMBASE", "PKGINST", "PKGSAV", "INSTDATE", "PKG_NONABI_SYMLINKS", "PKG_SRC_NOVERIFY", "PKG_DST_QKVERIFY", "PKG_CAS_PASSRELATIVE",
	}
	zoneParams = []string{"SUNW_PKG_HOLLOW", "SUNW_PKG_ALLZONES", "SUNW_PKG_THISZONE"}
	webAddress = lazy.Regexp(`https?://[^\s\pZ<>"']*[^\s\pZ<>"'.,;)]`)
)

// param is a parameter and where it was set.
type param struct {
	svr4.Param
	file     string
	template bool
}

func (p param) detail() string {
	return fmt.Sprintf("%s:%d: %s=%s", p.file, p.Pos.Line, p.Name, p.Value)
}

// readPkginfo adds the parameters that are not yet set, and returns them.
func (c *converter) readPkginfo(a attachment) []param {
	text, err := readText(a.path, c.shown(a))
	c.errs.Add(err)
	file, err := svr4.ParsePkginfo(c.shown(a), fill(text, c.defines))
	c.errs.Add(err)
	template := classify(a.file, "pkginfo").template
	params := make([]param, 0, 24)
	comments := commentBlock{lines: make([]string, 0, len(file.Lines))}
	for _, line := range file.Lines {
		comments.add(line.Comment)
		if line.Stray != "" {
			c.notes.Addf(line.Pos, "%.60q is not NAME=VALUE, and is ignored", line.Stray)
		}
		if _, set := c.info.Params[line.Name]; set || line.Name == "" {
			continue
		}
		if template && len(c.defines) > 0 && takesBareWords(line.Name) {
			line.Value = capitals().ReplaceAllStringFunc(line.Value, func(word string) string { return cmp.Or(c.defines[word], word) })
		}
		if err := source.CheckEncoding(line.Value); err != nil {
			c.notes.Addf(line.Pos, "%w", err)
		}
		if strings.HasPrefix(line.Value, "“") && strings.HasSuffix(line.Value, "”") {
			c.notes.Addf(line.Pos, "the curly quotes around %s become part of its value; type plain ones", line.Name)
		}
		c.info.Params[line.Name] = line.Value
		params = append(params, param{line, a.file, template})
	}
	if text := comments.take(); text != "" {
		c.addToHeader(draft.Meta, text)
	}
	return params
}

// takesBareWords reports whether templates put a bare word such as ONVERS in a parameter, for a Makefile to replace.
func takesBareWords(name string) bool {
	return slices.Contains([]string{"VERSION", "ARCH", "BASEDIR", "PSTAMP", "SUNW_PRODVERS"}, name)
}

// isOpen reports whether a parameter still holds a placeholder.
func (p param) isOpen() bool {
	if mayHavePlaceholder(p.Value) && placeholder().MatchString(p.Value) {
		return true
	}
	if p.Name != "VERSION" && p.Name != "BASEDIR" {
		return false
	}
	at := capitals().FindStringIndex(p.Value)
	return p.template && at != nil && at[0] == 0 || p.Name == "VERSION" && strings.Contains(p.Value, "$")
}

// override lays the install variables of the prototype, then of the command line, over pkginfo's.
func (c *converter) override(params []param, s *scope) []param {
	for _, values := range []map[string]string{s.variables, c.defines} {
		for name, value := range values {
			if isUpper(name[0]) {
				c.info.Params[name] = value
			}
		}
	}
	for i, p := range params {
		if value := c.info.Params[p.Name]; value != p.Value {
			params[i].Value, params[i].template = value, false
		}
	}
	base := findParam(params, "BASEDIR")
	x := expansion{c: c, scope: s}
	dir, ok := x.expand(c.info.Params["BASEDIR"], 0)
	c.baseUsed, c.baseUnknown = false, dir == "" || !ok || x.unset != "" || base.isOpen()
	if !c.baseUnknown {
		c.info.BaseDir = cleanDir(dir)
	}
	return params
}

func findParam(params []param, name string) param {
	for _, p := range params {
		if p.Name == name {
			return p
		}
	}
	return param{}
}

// abbreviation returns PKG, unless it is missing or a placeholder.
func (c *converter) abbreviation() string {
	if pkg := c.info.Params["PKG"]; !strings.ContainsAny(pkg, "@%$") {
		return pkg
	}
	return ""
}

// addMeta writes manifest_meta and the version. The platforms are those that have prototypes.
func (c *converter) addMeta(params []param, platforms []string) {
	meta, values := c.pkg.Fragment(draft.Meta), c.info.Params
	if len(params) == 0 {
		meta.Mark(marker(draft.KindMetadata, "No pkginfo was found: write pkg.summary and pkg.description here, and check version.ips."), nil)
	}
	c.setVersion(findParam(params, "VERSION"), len(params) > 0)
	summary := cmp.Or(draft.Prose(values["NAME"]), c.pkg.Name)
	defaults := map[string]string{"NAME": summary, "DESC": summary, "CATEGORY": "application"}
	c.pkg.Set("pkg.summary", summary)
	c.pkg.Set("pkg.description", cmp.Or(draft.Prose(values["DESC"]), summary))
	c.pkg.Set("pkg.debug", fmt.Sprint(c.info.IsSet("DEBUG")))
	c.pkg.Set("info.maintainer", values["EMAIL"])
	if url := detailedURL(values); url != "" {
		c.pkg.Set("pkg.detailed_url", url)
	} else {
		c.addToHeader(draft.Meta, "pkginfo names no web page; to give one: set name=pkg.detailed_url value=URL")
	}
	legacy := ips.NewAction(ips.Legacy, "pkg", cmp.Or(draft.Prose(c.abbreviation()), c.pkg.Name), "arch", "all", "version", "$(PKGVERS)")
	if c.setArchitectures(findParam(params, "ARCH"), platforms) {
		legacy.Set("arch", "$(ARCH)")
	}
	for _, name := range []string{"NAME", "DESC", "CATEGORY", "VENDOR", "HOTLINE"} {
		// pkglint wants all of them, if only empty.
		legacy.Add(strings.ToLower(name), cmp.Or(draft.Prose(values[name]), defaults[name]))
	}
	meta.Add(legacy)
	c.addOtherParams(params)
}

func detailedURL(values map[string]string) string {
	for _, name := range []string{"HOMEPAGE", "VENDOR", "HOTLINE", "DESC"} {
		if values["URL"] == "" && strings.Contains(values[name], "://") && webAddress().MatchString(values[name]) {
			return webAddress().FindString(values[name])
		}
	}
	return values["URL"]
}

func (c *converter) setVersion(p param, hasPkginfo bool) {
	version := c.info.Params["VERSION"]
	if version != "" && !p.isOpen() {
		c.pkg.SetVersion(version)
		return
	}
	c.pkg.Version = noVersion
	m := marker(draft.KindVersion, "pkginfo has no VERSION: write the version in version.ips, or convert with --pkg-version.")
	if p.isOpen() {
		m = marker(draft.KindVersion, "VERSION is a placeholder: write the version in version.ips, or convert with --pkg-version or -D.")
		m.Details = []string{p.detail()}
	}
	if hasPkginfo {
		c.pkg.Fragment(draft.Meta).Mark(m, nil)
	}
}

// addOtherParams accounts for every parameter: an author's own becomes a
// setting, and one for the SVR4 tools a comment.
func (c *converter) addOtherParams(params []param) {
	zone := marker(draft.KindZone, "Zone settings: tag what is for the global zone with variant.opensolaris.zone=global, and keep zones in step with a parent dependency.")
	open := marker(draft.KindPlaceholder, "Placeholders are not filled: edit the actions below, or convert again with -D NAME=VALUE.")
	var unused []string
	for _, p := range params {
		forInstaller := slices.Contains(installerParams, p.Name) || strings.HasPrefix(p.Name, "SUNW_") || strings.HasPrefix(p.Name, "CLASSES")
		switch {
		case slices.Contains(zoneParams, p.Name) && c.info.IsSet(p.Name):
			zone.Details = append(zone.Details, p.detail())
		case forInstaller:
			unused = append(unused, p.Name+"="+draft.OneLine(p.Value))
		case !slices.Contains(carried, p.Name):
			c.pkg.Set("svr4."+draft.LegalName(p.Name), p.Value)
		}
		if !forInstaller && p.Name != "VERSION" && p.Name != "ARCH" && p.isOpen() {
			open.Details = append(open.Details, p.detail())
		}
	}
	for _, m := range []*draft.Marker{zone, open} {
		if len(m.Details) > 0 {
			c.pkg.Fragment(draft.Meta).Mark(m, nil)
		}
	}
	if len(unused) > 0 {
		c.addToHeader(draft.Meta, "For the SVR4 tools, pkginfo also had:\n"+strings.Join(unused, "\n"))
	}
}

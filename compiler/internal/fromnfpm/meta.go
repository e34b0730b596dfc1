package fromnfpm

import (
	"cmp"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/compiler/internal/waiver"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func (r *reader) readName() {
	name := r.choose(r.opts.Name, r.IPS.Name, r.Name)
	if name.Value == "" {
		r.errs.Addf(r.orWhole(r.Name.Pos), "the package has no name; give one with name or --name")
		return
	}
	parts := strings.Split(name.Value, "/")
	for i, part := range parts {
		parts[i] = draft.LegalName(part)
	}
	r.out.Name = strings.Join(parts, "/")
	switch {
	case r.out.Name == name.Value:
	case name == r.Name && r.out.Name != draft.LegalName(""):
		r.warnf(name.Pos, "%q cannot be a package's name, so it is %s; ips.name can give another", name.Value, r.out.Name)
	default:
		r.errs.Addf(name.Pos, "%q cannot be a package's name; use ASCII letters, digits and . _ + -", name.Value)
	}
}

// shortName is the last part of the package's name.
func (r *reader) shortName() string { return path.Base(r.out.Name) }

func (r *reader) summary() text {
	first, _, _ := strings.Cut(r.Description.Value, "\n")
	return r.choose(r.opts.Summary, r.IPS.Summary, text{first, r.Description.Pos}, text{Value: r.shortName()})
}

func (r *reader) readMetadata() {
	r.set("pkg.summary", r.summary())
	if draft.Prose(r.Description.Value) != draft.Prose(r.summary().Value) {
		r.set("pkg.description", r.Description)
	}
	r.set("info.maintainer", r.Maintainer)
	r.set("info.upstream", r.Vendor)
	r.set("info.upstream-url", r.Homepage)
	if r.opts.AllowForeign || r.IPS.AllowForeign {
		r.set(waiver.Attr+"."+payloadscan.ForeignCheck, text{Value: "true"})
	}
	r.out.Time = r.readTime(r.MTime)
	r.out.Publisher = r.IPS.Publisher.Value
	if err := ips.CheckPublisher(r.out.Publisher); err != nil && r.out.Publisher != "" {
		r.errs.Addf(r.IPS.Publisher.Pos, "%w", err)
	}
}

// readTime returns the zero time for an empty value.
func (r *reader) readTime(t text) (at time.Time) {
	if t.Value != "" && (&yaml.Node{Kind: yaml.ScalarNode, Tag: "!!timestamp", Value: t.Value}).Decode(&at) != nil {
		r.errs.Addf(t.Pos, "%q is not a time; write one such as 2025-01-31T12:00:00Z", t.Value)
	}
	return at.UTC()
}

// isLicenseName reports whether a file is named as licences are: LICENSE, COPYING.txt, LICENSE-MIT.
func isLicenseName(file string) bool {
	name := strings.ToLower(path.Base(file))
	if slices.Contains([]string{".md", ".txt", ".rst"}, path.Ext(name)) {
		name = strings.TrimSuffix(name, path.Ext(name))
	}
	stem, _, _ := strings.Cut(name, "-")
	return slices.Contains([]string{"license", "licence", "copying", "copyright", "unlicense"}, stem) && !strings.Contains(name, ".")
}

// FindLicense returns the licence's file in a folder, or "". Of several, it is the one with the shortest name.
func FindLicense(dir string) (found string) {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read has none
	for _, e := range entries {
		file := filepath.Join(dir, e.Name())
		if isLicenseName(e.Name()) && hostfs.IsFile(file) && (found == "" || len(file) < len(found)) {
			found = file
		}
	}
	return found
}

// licenseText returns the file that holds the licence, or an empty value.
func (r *reader) licenseText() text {
	candidates := []text{r.IPS.LicenseFile}
	for _, c := range r.Contents {
		if strings.HasPrefix(c.Type.Value, "licen") && hostfs.IsFile(c.Src.Value) {
			candidates = append(candidates, c.Src)
		}
	}
	if r.opts.File != "" {
		candidates = append(candidates, text{Value: FindLicense(".")}, text{Value: FindLicense(filepath.Dir(r.opts.File))})
	}
	for _, a := range r.out.Actions {
		if a.Type == ips.File && path.Base(path.Dir(a.Key())) == r.shortName() && isLicenseName(a.Key()) {
			candidates = append(candidates, text{r.out.Payloads[a].From, a.Pos})
		}
	}
	return r.choose(r.opts.LicenseFile, candidates...)
}

func (r *reader) readLicense() {
	name, file := draft.Prose(r.License.Value), r.licenseText()
	payload := draft.File{From: file.Value}
	switch {
	case file.Value != "" && !hostfs.IsFile(file.Value):
		r.errs.Addf(file.Pos, "the licence %s is not a file", file.Value)
	case file.Value == "" && name == "":
		return
	case file.Value == "":
		payload.Data = []byte(name + "\n")
	}
	a := r.add(r.orWhole(cmp.Or(r.License.Pos, file.Pos)), ips.License, "license", cmp.Or(name, filepath.Base(file.Value)))
	r.out.Payloads[a] = payload
}

package site

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/sign"
)

// Limits on what a package's page shows.
const (
	maxLicences = 1 << 20 // bytes of licence text
	shortList   = 50      // versions on either side of the page's own, and dependents
	maxChanges  = 200
)

type packagePage struct {
	frame
	Entry
	Versions       []Entry // those near this one, the newest first
	AllVersions    int
	Size, Download int64
	Settings       []ips.Attr
	Signers        []signer
	Dependencies   []dependency
	Dependents     []dependent
	AllDependents  int
	MoreDependents string // a link, or ""
	Before         *Entry // the version before, or nil
	Changes        []change
	AllChanges     int
	BeforeIsLost   bool // whether the manifest of Before cannot be read
	Files          []file
	Others         []*ips.Action
	Licences       []licence
}

type dependency struct {
	Type    ips.DependType
	When    string
	Choices []reference
}

// reference is the name of a package, with a link if it is here.
type reference struct{ Name, Link string }

type file struct {
	Path, Target, Mode, Owner, Variant string
	Type                               ips.Type
	Size                               int64
}

type licence struct{ Name, Text string }

// readPackage returns the page of one of a package's versions, with all of its files.
func (s *Site) readPackage(ctx context.Context, x *index, f frame, versions []Entry, chosen int) (*packagePage, error) {
	p := &packagePage{frame: f, Entry: versions[chosen], AllVersions: len(versions)}
	actions, err := publish.ReadActions(ctx, s, p.FMRI)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.FMRI, err)
	}
	p.Title = p.FMRI.Name
	p.Versions = slices.Clone(versions[max(chosen-shortList, 0):min(chosen+shortList+1, len(versions))])
	slices.Reverse(p.Versions)
	p.Dependents = x.dependents()[p.FMRI.Name]
	p.AllDependents = len(p.Dependents)
	if p.AllDependents > shortList {
		p.Dependents, p.MoreDependents = p.Dependents[:shortList], f.Links.dependents(p.FMRI, 1)
	}
	if chosen > 0 {
		p.Before = &versions[chosen-1]
		before, err := publish.ReadActions(ctx, s, p.Before.FMRI)
		changes := changesBetween(before, actions)
		p.Changes, p.AllChanges, p.BeforeIsLost = changes[:min(len(changes), maxChanges)], len(changes), err != nil
	}
	for _, signature := range sign.Signatures(ctx, s, p.FMRI.Publisher, actions) {
		p.Signers = append(p.Signers, signerOf(signature))
	}
	p.addActions(ctx, s, x, actions)
	return p, nil
}

// withFiles returns a copy of p with one page of its files.
func (p *packagePage) withFiles(page int) *packagePage {
	part := *p
	part.Files, part.Pager = paginate(p.Files, page, func(n int) string { return p.Links.files(p.FMRI, n) })
	return &part
}

func (p *packagePage) addActions(ctx context.Context, repo publish.Source, x *index, actions []*ips.Action) {
	room := int64(maxLicences)
	for _, a := range actions {
		size, stored := manifest.Sizes(a)
		p.Size, p.Download = p.Size+size, p.Download+stored
		switch a.Type {
		case ips.Set:
			if value := strings.Join(a.Values("value"), ", "); !a.SetsFMRI() && value != p.Summary && value != p.Description {
				p.Settings = append(p.Settings, ips.Attr{Name: a.Key(), Value: value})
			}
		case ips.Depend:
			p.Dependencies = append(p.Dependencies, p.dependencyOf(a, x))
		case ips.File, ips.Dir, ips.Link, ips.Hardlink:
			f := file{Path: a.Key(), Type: a.Type, Target: a.Get("target"), Mode: a.Get("mode"), Variant: variants(a), Size: size}
			if a.Has("owner") {
				f.Owner = a.Get("owner") + ":" + a.Get("group")
			}
			p.Files = append(p.Files, f)
		case ips.License:
			text := licenceText(ctx, repo, p.FMRI.Publisher, a, room)
			p.Licences, room = append(p.Licences, licence{a.Key(), text}), room-int64(len(text))
		case ips.Signature:
		default:
			p.Others = append(p.Others, a)
		}
	}
	slices.SortStableFunc(p.Files, func(a, b file) int { return cmp.Compare(a.Path, b.Path) })
}

func (p *packagePage) dependencyOf(a *ips.Action, x *index) dependency {
	d := dependency{Type: a.DependType(), When: variants(a)}
	if a.Has("predicate") {
		d.When = strings.TrimSpace("if " + a.Get("predicate") + " " + d.When)
	}
	for _, text := range a.Values("fmri") {
		r := reference{Name: strings.TrimPrefix(text, "pkg:/")}
		if f, err := ips.ParseFMRI(text); err == nil {
			// The newest version, of this package's own publisher if that has one.
			for _, versions := range x.versions[f.Name] {
				if newest := versions[len(versions)-1].FMRI; r.Link == "" || newest.Publisher == p.FMRI.Publisher {
					r.Link = p.Links.Package(newest)
				}
			}
		}
		d.Choices = append(d.Choices, r)
	}
	return d
}

func variants(a *ips.Action) string {
	var tags []string
	for _, tag := range a.Variants() {
		tags = append(tags, strings.TrimPrefix(tag.Name, "variant.")+"="+tag.Value)
	}
	return strings.Join(tags, " ")
}

// licenceText returns a licence for display, or the reason why it is not shown.
func licenceText(ctx context.Context, repo publish.Source, publisher string, a *ips.Action, room int64) string {
	const unreadable = "The text cannot be read from the repository."
	r, err := publish.OpenPayload(ctx, repo, publisher, a)
	if err != nil {
		return unreadable
	}
	defer r.Close()
	data, err := io.ReadAll(io.LimitReader(r, room+1))
	if err != nil {
		return unreadable
	}
	text, err := source.Decode(a.Key(), data)
	if err != nil || int64(len(data)) > room {
		return "The text is too long, or not plain enough, to show here. Run: pkg info -r --license"
	}
	return text
}

package site

import (
	"cmp"
	"context"
	"io"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
)

// maxLicences is how much licence text a page shows, in bytes.
const maxLicences = 1 << 20

type packagePage struct {
	frame
	Entry
	Versions       []Entry // the newest first
	Manifest       string  // a link
	Size, Download int64
	Settings       []ips.Attr
	Dependencies   []dependency
	Files          []file
	Pager          pager
	Others         []*ips.Action
	Licences       []licence
}

type dependency struct {
	Type, When string
	Choices    []reference
}

// reference is the name of a package, with a link if it is here.
type reference struct{ Name, Link string }

type file struct {
	Path, Target, Mode, Owner, Variant string
	Type                               ips.Type
	Size                               int64
}

type licence struct{ Name, Text string }

// choose returns the versions of the package that text names, the newest
// first, and among them the newest that it allows.
func choose(entries []Entry, text string) (versions []Entry, chosen *Entry) {
	want, err := ips.ParseFMRI(text)
	if err != nil {
		return nil, nil
	}
	for i, e := range slices.Backward(entries) {
		if e.FMRI.Name != want.Name || cmp.Or(want.Publisher, e.FMRI.Publisher) != e.FMRI.Publisher {
			continue
		}
		want.Publisher, versions = e.FMRI.Publisher, append(versions, e)
		if chosen == nil && e.FMRI.Version.Within(want.Version) {
			chosen = &entries[i]
		}
	}
	return versions, chosen
}

func (p *packagePage) fill(ctx context.Context, repo Repository, entries []Entry, query url.Values) error {
	actions, err := publish.ReadActions(ctx, repo, p.FMRI)
	if err != nil {
		return err
	}
	p.Title, p.Manifest = p.FMRI.Name, "manifest/0/"+manifest.Quote(p.FMRI.String())
	known := make(map[string]bool, len(entries))
	for _, e := range entries {
		known[e.FMRI.Name] = true
	}
	room := int64(maxLicences)
	for _, a := range actions {
		size, _ := strconv.ParseInt(a.Get("pkg.size"), 10, 64)
		stored, _ := strconv.ParseInt(a.Get("pkg.csize"), 10, 64)
		p.Size, p.Download = p.Size+size, p.Download+stored
		switch a.Type {
		case ips.Set:
			if value := strings.Join(a.Values("value"), ", "); !manifest.IsFMRI(a) && value != p.Summary && value != p.Description {
				p.Settings = append(p.Settings, ips.Attr{Name: a.Key(), Value: value})
			}
		case ips.Depend:
			p.Dependencies = append(p.Dependencies, dependencyOf(a, known))
		case ips.File, ips.Dir, ips.Link, ips.Hardlink:
			f := file{Path: a.Key(), Type: a.Type, Target: a.Get("target"), Mode: a.Get("mode"), Variant: variants(a), Size: size}
			if a.Has("owner") {
				f.Owner = a.Get("owner") + ":" + a.Get("group")
			}
			p.Files = append(p.Files, f)
		case ips.License:
			text := licenceText(ctx, repo, p.FMRI.Publisher, a, room)
			p.Licences, room = append(p.Licences, licence{a.Key(), text}), room-int64(len(text))
		default:
			p.Others = append(p.Others, a)
		}
	}
	slices.SortStableFunc(p.Files, func(a, b file) int { return cmp.Compare(a.Path, b.Path) })
	p.Files, p.Pager = paginate(p.Files, query, "#files")
	return nil
}

func dependencyOf(a *ips.Action, known map[string]bool) dependency {
	d := dependency{Type: a.Get("type"), When: variants(a)}
	if a.Has("predicate") {
		d.When = strings.TrimSpace("if " + a.Get("predicate") + " " + d.When)
	}
	for _, text := range a.Values("fmri") {
		r := reference{Name: strings.TrimPrefix(text, "pkg:/")}
		if f, err := ips.ParseFMRI(text); err == nil && known[f.Name] {
			r.Link = link(ips.FMRI{Name: f.Name})
		}
		d.Choices = append(d.Choices, r)
	}
	return d
}

func variants(a *ips.Action) string {
	var tags []string
	for _, attr := range a.Attrs {
		if name, ok := strings.CutPrefix(attr.Name, "variant."); ok {
			tags = append(tags, name+"="+attr.Value)
		}
	}
	return strings.Join(tags, " ")
}

// licenceText returns a licence for display, or the reason why it is not shown.
func licenceText(ctx context.Context, repo Repository, publisher string, a *ips.Action, room int64) string {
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

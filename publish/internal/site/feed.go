package site

import (
	"encoding/xml"
	"net/url"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
)

// feedLength is how many of the last publications the feed has.
const feedLength = 100

type atomFeed struct {
	XMLName xml.Name    `xml:"http://www.w3.org/2005/Atom feed"`
	ID      string      `xml:"id"`
	Title   string      `xml:"title"`
	Updated string      `xml:"updated"`
	Links   []atomLink  `xml:"link"`
	Entries []atomEntry `xml:"entry"`
}

type atomEntry struct {
	ID      string   `xml:"id"`
	Title   string   `xml:"title"`
	Updated string   `xml:"updated"`
	Author  string   `xml:"author>name"`
	Link    atomLink `xml:"link"`
	Summary string   `xml:"summary,omitempty"`
}

type atomLink struct {
	Rel  string `xml:"rel,attr"`
	Href string `xml:"href,attr"`
}

// feed returns the last publications in Atom form. Its links are absolute if the origin is known.
func (x *index) feed(f frame) ([]byte, error) {
	link := func(rel, href string) atomLink {
		base, err := url.Parse(f.Origin)
		if err == nil && f.Origin != "" {
			if absolute, err := base.Parse(href); err == nil {
				href = absolute.String()
			}
		}
		return atomLink{rel, href}
	}
	feed := atomFeed{
		ID: "pkg://" + strings.Join(x.publishers, ",") + "/", Title: "New packages", Updated: atomTime(ips.Version{}),
		Links: []atomLink{link("self", f.Links.Feed()), link("alternate", f.Links.Home())},
	}
	if len(x.publishers) > 0 {
		feed.Title += " of " + strings.Join(x.publishers, ", ")
	}
	for _, e := range x.recent() {
		feed.Entries = append(feed.Entries, atomEntry{
			ID: e.FMRI.String(), Title: strings.TrimSpace(e.FMRI.Name + " " + shortVersion(e.FMRI.Version) + " " + e.State),
			Updated: atomTime(e.FMRI.Version), Author: e.FMRI.Publisher, Link: link("alternate", f.Links.Package(e.FMRI)), Summary: e.Summary,
		})
		feed.Updated = feed.Entries[0].Updated
	}
	text, err := xml.MarshalIndent(feed, "", "  ")
	return append(append([]byte(xml.Header), text...), '\n'), err
}

func atomTime(v ips.Version) string {
	at := manifest.Time(v)
	if v.Timestamp == "" {
		at = time.Unix(0, 0).UTC()
	}
	return at.Format(time.RFC3339)
}

package server

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"
)

func TestSearchFindsPartsOfNames(t *testing.T) {
	d := newDepot(t, Options{})
	d.publish("system/zfs@1", "link path=lib/libzfs.so target=libzfs.so.1\ndriver name=zfs alias=pci1000,58", "")
	for query, want := range map[string]string{
		"libzfs": "lib/libzfs.so", "IBZF": "lib/libzfs.so", "/lib/libzfs.so": "lib/libzfs.so", "pci1000": "pci1000,58",
		"tem/z": "system/zfs", "driver::zfs": "Inside packages", "usr/libzfs": "Nothing matches",
	} {
		d.get("/?q="+query, 200, want)
	}
	// The index follows the catalog, and has only the newest versions.
	d.publish("system/zfs@2", "link path=lib/libzpool.so target=x", "")
	d.get("/?q=zpool", 200, "lib/libzpool.so")
	d.get("/?q=libzfs", 200, "Nothing matches")
}

func TestPackagePageShowsChangesAndDependents(t *testing.T) {
	d := newDepot(t, Options{})
	const file = "file HASH path=opt/f owner=root group=bin mode="
	d.publish("lib@1", file+"0644\nlink path=gone target=x\nlink path=same target=x\ndepend type=require fmri=libc@1", "one")
	d.publish("lib@2", file+"0600\nlink path=new target=x\nlink path=same target=x\ndepend type=require fmri=libc@2", "two")
	d.publish("former@1", "depend type=require fmri=lib", "")
	d.publish("former@2", "set name=a value=b", "")
	for i := range 51 {
		d.publish(fmt.Sprintf("user%02d@1", i), "depend type=require-any fmri=other fmri=pkg:/lib@1", "")
	}
	page := d.get("/?pkg=lib", 200, `What depends on it <span class="count">51<`, ">user49<", "See all 51", "It is not signed").Body.String()
	_, changes, _ := strings.Cut(page, `id="changes"`)
	changes, _, _ = strings.Cut(changes, `id="dependencies"`)
	for _, want := range []string{"4 changes since", ">content<", "mode: 0644 → 0600", "fmri: libc@1 → libc@2", "<code>gone<", "<code>new<"} {
		if !strings.Contains(changes, want) {
			t.Errorf("the changes lack %q:\n%s", want, changes)
		}
	}
	if strings.Contains(page, ">former<") {
		t.Error("a package whose newest version does not depend on lib is listed")
	}
	d.get("/?pkg=lib&dependents", 200, ">user50<")
}

func TestFeed(t *testing.T) {
	d := newDepot(t, Options{})
	d.publish("b@1:20200101T000000Z", `set name=pkg.summary value="<b> & more"`, "")
	d.publish("a@1:20100101T000000Z", "set name=a value=b", "")
	var feed struct {
		Updated string `xml:"updated"`
		Entries []struct {
			Title   string `xml:"title"`
			Summary string `xml:"summary"`
			Link    struct {
				Href string `xml:"href,attr"`
			} `xml:"link"`
		} `xml:"entry"`
	}
	if err := xml.Unmarshal(d.get("/?feed", 200).Body.Bytes(), &feed); err != nil || len(feed.Entries) != 2 {
		t.Fatal(feed, err)
	}
	first := feed.Entries[0]
	if first.Title != "b 1" || first.Summary != "<b> & more" || feed.Updated != "2020-01-01T00:00:00Z" {
		t.Errorf("the feed does not open with the last publication: %+v", feed)
	}
	d.get(strings.TrimPrefix(first.Link.Href, "http://example.com"), 200, "&lt;b&gt; &amp; more")
	d.get("/feed", 302)
}

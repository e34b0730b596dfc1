package catalog

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

func TestCanonical(t *testing.T) {
	const text = "<é>&/\x7f\x1f\t\u2028😀\\u00e9\""
	for plain, want := range map[bool]string{
		false: `"<\u00E9>&/` + "\x7f" + `\u001F\t\u2028\uD83D\uDE00\\u00e9\""` + "\n",
		true:  "\"<é>&/\x7f\\u001F\\t\u2028😀\\\\u00e9\\\"\"\n",
	} {
		if got, err := canonical(text, plain); err != nil || string(got) != want {
			t.Errorf("canonical(plain=%v) = %s (%v), want %s", plain, got, err, want)
		}
	}
}

func listing(t testing.TB, version, summary string) Listing {
	fmri, err := ips.ParseFMRI("pkg://acme/a@" + version + ",5.11:20010909T014640Z")
	if err != nil {
		t.Fatal(err)
	}
	return List(fmri, Signature([]byte(summary)), []*ips.Action{ips.NewAction(ips.Set, "name", "pkg.summary", "value", summary)})
}

// save writes a catalog over the one in dir, and returns what a client reads.
func save(t testing.TB, c *Catalog, dir string) *Snapshot {
	t.Helper()
	if _, err := c.Write(&disk.Disk{}, dir); err != nil {
		t.Fatal(err)
	}
	s, err := ReadSnapshot(dir)
	if err != nil || len(s.Faults) > 0 {
		t.Fatal(err, s.Faults)
	}
	return s
}

func TestChanges(t *testing.T) {
	dir, now := t.TempDir(), time.Unix(1e9, 0)
	first := New(dir, now)
	first.attrs.Features = []string{utf8Feature}
	save(t, first, dir)
	var times []string
	for i, step := range []struct {
		change func(c *Catalog) error
		want   string
	}{
		{func(c *Catalog) error { return c.Put(listing(t, "1.10", "é")) }, "1.10"},
		{func(c *Catalog) error { return c.Put(listing(t, "1.9", "é")) }, "1.9 1.10"},
		{func(c *Catalog) error { return c.Put(listing(t, "1.9", "signed")) }, "1.9 1.10"},
		{func(c *Catalog) error { return c.Remove(listing(t, "1.9", "").FMRI) }, "1.10"},
		{func(c *Catalog) error { return c.Remove(listing(t, "1.10", "").FMRI) }, ""},
	} {
		c, err := Load(dir, now.Add(-time.Duration(i)*time.Hour)) // a clock that runs backwards
		if err == nil {
			err = step.change(c)
		}
		if err != nil {
			t.Fatal(err)
		}
		s := save(t, c, dir)
		var releases []string
		for _, r := range s.Records {
			releases = append(releases, r.FMRI.Version.Release)
		}
		if got := strings.Join(releases, " "); got != step.want || got != "" && !strings.Contains(string(s.Files[Summary]), "é") {
			t.Errorf("step %d leaves %q, want %q, and the summaries %s", i, got, step.want, s.Files[Summary])
		}
		times = append(times, c.attrs.Modified)
	}
	if !slices.IsSorted(times) || len(slices.Compact(times)) != 5 {
		t.Errorf("the times of the changes are %v, want each later than the last", times)
	}
}

func FuzzPart(f *testing.F) {
	f.Add([]byte(`{"_FEATURE":["ooce:utf8"],"acme":{"a":[{"actions":["set name=a value=\u00e9"],"version":"1,5.11:20010909T014640Z"}]}}`))
	f.Add([]byte(`{"acme":{"a":null},"other":null,"_SIGNATURE":{"sha-1":"0"}}`))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = checkSignature(data)
		records, err := Records(data)
		before := FMRIs(records)
		if err != nil {
			return
		}
		part, _ := parseFile[Entry](data)
		data, err = part.encode()
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, Base), data, 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
		if after, err := ReadBase(dir); err != nil || !slices.Equal(FMRIs(after), before) {
			t.Errorf("%v are written and read back as %v (%v)", before, after, err)
		}
	})
}

func TestCatalogsOfOneFixedTimeCanBeToldApart(t *testing.T) {
	made := func(versions ...string) attributes {
		dir, now := t.TempDir(), time.Unix(1e9, 0)
		c := New(dir, now)
		save(t, c, dir)
		for _, version := range versions {
			var err error
			c, err = Load(dir, now)
			if err != nil || c.Put(listing(t, version, "")) != nil {
				t.Fatal(err)
			}
			save(t, c, dir)
		}
		return c.attrs
	}
	first := made("1", "2")
	if first.Created == made("2").Created || first.Modified == made("1", "3").Modified {
		t.Error("two catalogs with different packages have the same times")
	}
	if first.Modified != made("1", "2").Modified || first.Created != made("1").Created {
		t.Error("the times are not reproducible, or a later commit changes the time of creation")
	}
}

func TestTheSourceURLIsListed(t *testing.T) {
	if part := partOf(ips.NewAction(ips.Set, "name", "info.source-url", "value", "x")); part != Summary {
		t.Errorf("it is in the part %q", part)
	}
}

func TestIsFile(t *testing.T) {
	for name, want := range map[string]bool{
		Attrs: true, "catalog.summary.de_DE.UTF-8": true, "catalog.summary.": true, "update.20240101T00Z.": true, "update.20240101T00Z.C": true,
		"catalog.attrs.bak": false, "update.log": false, "catalog.summary./../x": false, "20240101T00Z.C": false,
	} {
		if IsFile(name) != want {
			t.Errorf("IsFile(%q) is not %v", name, want)
		}
	}
}

package desttest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

func roundTrip(t *testing.T, p Place) {
	files := Files{"empty": "", "opt/a b/café": "same", "opt/twin": "same", "opt/large": Text(1, 2<<20+17), "opt/raw": "\x00\r\n\xff"}
	pkg := Package(t, "tools/c++@1.2-3", files,
		`set name=pkg.summary value="[beta] <é> & 'so' \"on\" 😀"`, "set name=variant.arch value=i386 value=sparc",
		"depend type=require-any fmri=a@1 fmri=b", "dir path=opt owner=root group=sys mode=0755",
		"link path=l target=../x", "hardlink path=h target=empty", "license opt/twin license=MIT")
	fmri := p.publish(t, pkg)[0]
	p.exactly(t, fmri)
	p.with(t, func(d publish.Destination) {
		if !maps.Equal(ReadFiles(t, d, fmri), files) {
			t.Error("the files read back are not those sent")
		}
		actions, err := publish.ReadActions(t.Context(), d, fmri)
		if err != nil || len(actions) != len(pkg.Actions)+1 || !slices.Equal(ips.Setting(actions, "pkg.fmri"), []string{fmri.String()}) {
			t.Fatalf("the manifest is %s (%v)", ips.Text(actions), err)
		}
		for _, sent := range pkg.Actions {
			same := func(a *ips.Action) bool {
				a = publish.Unpublished(a)
				a.Payload = sent.Payload
				return a.Equal(sent)
			}
			if !slices.ContainsFunc(actions, same) {
				t.Errorf("the manifest lacks %s", sent)
			}
		}
		fmri.Name = "absent"
		_, errManifest := d.Manifest(t.Context(), fmri)
		_, errPayload := d.Stored(t.Context(), Publisher, strings.Repeat("0", 40))
		if !errors.Is(errManifest, fs.ErrNotExist) || !errors.Is(errPayload, fs.ErrNotExist) {
			t.Errorf("what is absent gives %v and %v", errManifest, errPayload)
		}
	})
}

func unchanged(t *testing.T, p Place) {
	summary := "set name=pkg.summary value=one"
	original := Package(t, "a@1", Files{"x": "aaaa", "y": "bbbb"}, summary)
	first := p.publish(t, original)
	slices.Reverse(original.Actions)
	if again := p.send(t, publish.Options{}, publish.Unchanged, original); !slices.Equal(again, first) {
		t.Errorf("unchanged as %v, want %v", again, first)
	}
	swapped := Package(t, "a@1", Files{"x": "bbbb", "y": "aaaa"}, summary)
	p.send(t, publish.Options{DryRun: true}, publish.Planned, swapped)
	p.exactly(t, first...)
	// Each differs from the one before it; the last equals an older one.
	at := publish.Options{Time: time.Now()}
	for _, pkg := range []publish.Package{
		swapped,
		Package(t, "a@1", Files{"x": "bbbb", "y": "aaaa"}, "set name=pkg.summary value=two"),
		Package(t, "a@1", Files{"x": "bbbb"}, "set name=pkg.summary value=two"),
		original,
	} {
		p.send(t, at, publish.Published, pkg)
	}
	at.Force = true
	p.send(t, at, publish.Published, original)
	if listed := p.whole(t); len(listed) != 6 {
		t.Errorf("the packages are %v, want 6", listed)
	}
}

func timestamps(t *testing.T, p Place) {
	fixed := publish.Options{Time: time.Unix(1e9, 0), Force: true}
	pkg := Package(t, "a@1", nil, "set name=pkg.summary value=a")
	var all []ips.FMRI
	for _, want := range []string{"20010909T014640Z", "20010909T014641Z"} {
		all = append(all, p.send(t, fixed, publish.Published, pkg)...)
		if got := all[len(all)-1].String(); got != "pkg://acme/a@1,5.11:"+want {
			t.Errorf("published as %s, want the timestamp %s", got, want)
		}
	}
	pkg.FMRI = all[0]
	p.with(t, func(d publish.Destination) {
		results, err := publish.Send(t.Context(), d, []publish.Package{pkg}, fixed)
		if err != nil || !errors.Is(results[0].Err, publish.ErrExists) {
			t.Errorf("a second %s gives %v, %v", pkg.FMRI, results, err)
		}
	})
	p.exactly(t, all...)
}

func noHalfPackage(t *testing.T, p Place) {
	old := p.publish(t, Package(t, "old@1", Files{"x": "old"}))
	pkg := Package(t, "a@1", Files{"x": "new"})
	p.with(t, func(d publish.Destination) {
		tx, err := d.Open(t.Context(), pkg.FMRI)
		if err == nil {
			err = tx.Include(t.Context(), pkg.Actions, pkg.Find)
		}
		if err != nil {
			t.Fatal(err)
		}
		old = append(old, Publish(t, d, Package(t, "other@1", Files{"x": "other"}))...)
		p.exactly(t, old...)
		if err := errors.Join(tx.Abandon(t.Context()), d.Commit(t.Context())); err != nil {
			t.Error(err)
		}
	})
	p.exactly(t, old...)
}

// reading returns a package whose payloads of five bytes come from open.
func reading(t testing.TB, name string, open func() io.Reader) publish.Package {
	pkg := Package(t, name, Files{"x": ""})
	pkg.Find = func(*ips.Action) (publish.Payload, error) {
		return publish.Payload{Size: 5, Reader: func() (io.ReadCloser, error) { return io.NopCloser(open()), nil }}, nil
	}
	return pkg
}

func othersGoOn(t *testing.T, p Place) {
	packages := []publish.Package{
		Package(t, "good@1", Files{"x": "good"}),
		Package(t, "missing@1", nil, "file path=one owner=root group=bin mode=0644", "file path=two owner=root group=bin mode=0644"),
		Package(t, "invalid@1", nil, "dir path=d owner=root group=bin mode=rw"),
		Package(t, "obsolete@1", Files{"x": "x"}, "set name=pkg.obsolete value=true"),
		reading(t, "unreadable@1", func() io.Reader { return iotest.ErrReader(errors.New("bad sector")) }),
		reading(t, "shrunk@1", func() io.Reader { return strings.NewReader("1234") }),
		reading(t, "grown@1", func() io.Reader { return strings.NewReader("123456") }),
	}
	causes := [][]string{nil, {"one", "two"}, {"mode"}, {"obsolete"}, {"bad sector"}, {}, {}}
	p.with(t, func(d publish.Destination) {
		results, err := publish.Send(t.Context(), d, packages, publish.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for i, r := range results {
			if (r.Status == publish.Failed) != (causes[i] != nil) {
				t.Errorf("%s is %s: %v", r.FMRI, r.Status, r.Err)
			}
			for _, cause := range causes[i] {
				if !strings.Contains(fmt.Sprint(r.Err), cause) {
					t.Errorf("%s: %v, want a word of %q", r.FMRI, r.Err, cause)
				}
			}
		}
		p.exactly(t, results[0].FMRI)
	})
}

func interrupt(t *testing.T, p Place) {
	old := p.publish(t, Package(t, "old@1", Files{"x": "old"}))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	pkg := reading(t, "a@1", func() io.Reader {
		cancel()
		return strings.NewReader("12345")
	})
	p.with(t, func(d publish.Destination) {
		if results, err := publish.Send(ctx, d, []publish.Package{pkg}, publish.Options{}); err != nil || !errors.Is(results[0].Err, context.Canceled) {
			t.Errorf("an interrupted send gives %v, %v", results, err)
		}
	})
	p.exactly(t, old...)
}

func manyPublishers(t *testing.T, p Place) {
	const publishers = 8
	published := make([][]ips.FMRI, publishers)
	var writers, reader sync.WaitGroup
	for i := range publishers {
		pkg := Package(t, fmt.Sprintf("p%d@1", i), Files{"own": Text(uint64(i), 100), "shared": "shared"}, "depend type=require fmri=base")
		writers.Go(func() { published[i] = p.publish(t, pkg) })
	}
	ctx, stop := context.WithCancel(t.Context())
	reader.Go(func() {
		for seen := []ips.FMRI(nil); ctx.Err() == nil && !t.Failed(); time.Sleep(time.Millisecond) {
			seen = p.whole(t, seen...)
		}
	})
	writers.Wait()
	stop()
	reader.Wait()
	p.exactly(t, slices.Concat(published...)...)
}

func copyKeepsPackages(t *testing.T, from, to Place) {
	files := Files{"x": Text(1, 5000)}
	fmris := from.send(t, publish.Options{Time: time.Unix(1e9, 0)}, publish.Published, Package(t, "a/b@1", files), Package(t, "a/b@2", files))
	for _, want := range []publish.Status{publish.Published, publish.Unchanged} {
		from.with(t, func(source publish.Destination) {
			to.with(t, func(d publish.Destination) {
				results, err := publish.Copy(t.Context(), d, source, fmris, publish.Options{})
				if err != nil || slices.ContainsFunc(results, func(r publish.Result) bool { return r.Status != want }) {
					t.Errorf("the copy gives %v, %v; want %s", results, err, want)
				}
			})
		})
	}
	to.exactly(t, fmris...)
	to.with(t, func(d publish.Destination) {
		if !maps.Equal(ReadFiles(t, d, fmris[1]), files) {
			t.Error("the copy has other files")
		}
	})
	to.checkTidy(t)
}

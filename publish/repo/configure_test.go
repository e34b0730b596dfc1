package repo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/property"
	"github.com/ipsmk/ipsmk/publish/internal/store"
)

func TestInvariantsOfVersion3(t *testing.T) {
	t.Parallel()
	desttest.Run(t, func(t *testing.T) desttest.Place {
		dir := desttest.MemoryDir(t)
		properties := map[string]string{"repository.version": "3", "publisher.prefix": desttest.Publisher}
		_, err := store.Create(t.Context(), dir, properties, store.Options{Disk: faulty(false, nil)})
		must(t, err)
		must(t, os.Remove(filepath.Join(dir, "trans"))) // a new one makes each commit wait for pkgsend
		return desttest.Place{
			Open:      func(step func() error) (publish.Destination, error) { return open(dir, Options{}, faulty(false, step)) },
			Leftovers: func() []string { return leftovers(dir) },
			Check:     func(t testing.TB) { checkCatalog(t, filepath.Join(dir, "catalog")) },
		}
	})
}

// Each of them lists its package again once pkgsend is quiet, and must not put back a manifest's old hash.
func TestTwoSignersBesidePkgsend(t *testing.T) {
	t.Parallel()
	f := newFilled(t)
	must(t, os.Mkdir(f.at("trans"), 0o755))
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	var signers sync.WaitGroup
	for _, name := range []string{"one", "two"} {
		r, opts := openAt(t, f.dir), publish.Options{Signer: desttest.Signer(t, name)}
		signers.Go(func() {
			if _, err := publish.Sign(ctx, r, f.fmris, opts); err != nil {
				t.Error(err)
			}
		})
	}
	signers.Wait()
	checkSound(t, openAt(t, f.dir))
}

func setting(section, name string, values ...string) []publish.Property {
	return []publish.Property{{Section: section, Name: name, Values: values}}
}

func overview(t testing.TB, r *Repository) publish.Overview {
	t.Helper()
	o, err := r.Overview(t.Context())
	must(t, err)
	return o
}

func TestNoSettingIsLostToAnother(t *testing.T) {
	t.Parallel()
	f := newFilled(t)
	var writers sync.WaitGroup
	for i := range 8 {
		r := openAt(t, f.dir)
		writers.Go(func() {
			if err := r.Configure(t.Context(), setting("site", fmt.Sprint("p", i), "set")); err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	all := overview(t, openAt(t, f.dir)).Properties
	if own := slices.DeleteFunc(all, func(p publish.Property) bool { return p.Section != "site" }); len(own) != 8 {
		t.Errorf("the properties are %v, want 8", own)
	}
}

func TestAListReadsBack(t *testing.T) {
	t.Parallel()
	r, names := openAt(t, newFilled(t).dir), []string{`O'Neil, "Inc."`, `a\b`, "é"}
	must(t, r.Configure(t.Context(), setting("repository", "signature-required-names", names...)))
	if got := property.Find(overview(t, r).Properties, "repository", "signature-required-names"); !slices.Equal(got, names) {
		t.Errorf("the names are %q, want %q", got, names)
	}
}

// change is a write that a crash may stop, and that is then run again.
type change struct {
	prepare func(*testing.T, filled)
	run     func(*testing.T, *Repository) error
	done    func(*testing.T, *Repository, filled) bool
}

func changes(t *testing.T) map[string]change {
	source := newFilled(t)
	_, _, err := openAt(t, source.dir).Remove(t.Context(), source.fmris[:1])
	must(t, err)
	theirs, err := catalog.ReadSnapshot(source.at("catalog"))
	must(t, err)
	return map[string]change{
		"set": {
			run: func(t *testing.T, r *Repository) error {
				return r.Configure(t.Context(), setting("publisher", "prefix", "new"))
			},
			done: func(t *testing.T, r *Repository, _ filled) bool {
				return !overview(t, r).Publishers[1].Updated.IsZero()
			},
		},
		"set for a publisher": {
			run: func(t *testing.T, r *Repository) error {
				return r.Configure(t.Context(), setting("publisher", "alias", "x"), "acme")
			},
			done: func(t *testing.T, r *Repository, _ filled) bool {
				return slices.Equal(property.Find(overview(t, r).Publishers[0].Properties, "publisher", "alias"), []string{"x"})
			},
		},
		"remove-publisher": {
			prepare: func(t *testing.T, f filled) {
				must(t, openAt(t, f.dir).Configure(t.Context(), setting("publisher", "prefix", "old")))
			},
			run: func(t *testing.T, r *Repository) error {
				if len(overview(t, r).Publishers) == 1 {
					return r.Configure(t.Context(), nil) // any later change clears what is left
				}
				return r.RemovePublishers(t.Context(), "old")
			},
			done: func(t *testing.T, r *Repository, f filled) bool {
				return !disk.Exists(f.at("../old")) && slices.Equal(property.Find(overview(t, r).Properties, "publisher", "prefix"), []string{"acme"})
			},
		},
		"fix": {
			prepare: func(t *testing.T, f filled) { write(t, payloadPath(f.dir, ownContent), []byte("damaged")) },
			run: func(t *testing.T, r *Repository) error {
				_, faults, err := r.Check(t.Context(), nil, nil, nil)
				must(t, err)
				_, err = r.Fix(t.Context(), faults)
				return err
			},
			done: func(_ *testing.T, _ *Repository, f filled) bool {
				kept, _ := filepath.Glob(f.at("pkg5-quarantine/*/*/*/*"))
				return len(kept) == 2 && !disk.Exists(f.at(manifestOfA))
			},
		},
		"clone": {
			run: func(t *testing.T, r *Repository) error { return r.store.Adopt(t.Context(), "acme", theirs) },
			done: func(t *testing.T, _ *Repository, f filled) bool {
				return !disk.Exists(f.at(manifestOfA)) && slices.Equal(read(t, f.at("catalog/"+catalog.Attrs)), theirs.Files[catalog.Attrs])
			},
		},
	}
}

func TestChangesSurviveCrashes(t *testing.T) {
	t.Parallel()
	for name, c := range changes(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			desttest.EachStep(t, true, func(t *testing.T, fault *desttest.Fault) {
				f := newFilled(t)
				if c.prepare != nil {
					c.prepare(t, f)
				}
				_ = c.run(t, openOn(t, f.dir, Options{}, faulty(true, fault.Step)))
				r := openAt(t, f.dir)
				checkCatalog(t, f.at("catalog"))
				if name != "fix" { // which starts with a broken package
					desttest.Whole(t, r, f.fmris[1])
				}

				must(t, c.run(t, r))
				must(t, r.Recover(t.Context()))
				desttest.Whole(t, r, f.fmris[1])
				checkSound(t, r)
				if !c.done(t, r, f) || len(leftovers(f.dir)) > 0 {
					t.Errorf("the next run has not finished the change; the leftovers are %v", leftovers(f.dir))
				}
			})
		})
	}
}

func TestFixKeepsAPayloadThatWasMendedMeanwhile(t *testing.T) {
	t.Parallel()
	f := newFilled(t)
	r := openAt(t, f.dir)
	write(t, payloadPath(f.dir, ownContent), []byte("damaged"))
	_, faults, err := r.Check(t.Context(), nil, nil, nil)
	must(t, err)
	later := desttest.Publish(t, r, desttest.Package(t, "c@1", desttest.Files{"own": ownContent}))
	_, err = r.Fix(t.Context(), faults)
	must(t, err)
	desttest.Whole(t, r, append(later, f.fmris...)...)
}

// A check that runs beside a signer may read the catalog before it, and the manifest after it.
func TestFixKeepsAPackageThatWasSignedMeanwhile(t *testing.T) {
	t.Parallel()
	f := newFilled(t)
	r := openAt(t, f.dir)
	write(t, f.at(manifestOfA), append(read(t, f.at(manifestOfA)), "set name=edited value=true\n"...))
	_, faults, err := r.Check(t.Context(), nil, nil, nil)
	must(t, err)
	faults = append(faults, publish.Fault{Kind: "manifest-changed", Subject: f.fmris[1].String()})
	repair, err := r.Fix(t.Context(), faults)
	if err != nil || !slices.Equal(repair.Withdrawn, f.fmris[:1]) {
		t.Errorf("Fix withdraws %v (%v), want only the edited package", repair.Withdrawn, err)
	}
	desttest.Whole(t, r, f.fmris[1])
}

func TestFixWithdrawsAnEditedPackageFromARebuiltCatalog(t *testing.T) {
	t.Parallel()
	f := newFilled(t)
	r := openAt(t, f.dir)
	write(t, f.at(manifestOfA), append(read(t, f.at(manifestOfA)), "set name=edited value=true\n"...))
	write(t, f.at("catalog/"+catalog.Summary), nil)
	_, faults, err := r.Check(t.Context(), nil, nil, nil)
	must(t, err)
	repair, err := r.Fix(t.Context(), faults)
	if err != nil || len(repair.Rebuilt) != 1 || !slices.Equal(repair.Withdrawn, f.fmris[:1]) {
		t.Errorf("the repair is %+v (%v)", repair, err)
	}
}

func TestFixLeavesWhatItCannotRead(t *testing.T) {
	t.Parallel()
	for _, folder := range []string{"pkg/a", "file/" + hashOf(ownContent)[:2]} {
		f := newFilled(t)
		// Not even root can read through a link to itself.
		must(t, errors.Join(os.RemoveAll(f.at(folder)), os.Symlink(filepath.Base(folder), f.at(folder))))
		r := openAt(t, f.dir)
		fmris, faults, err := r.Check(t.Context(), nil, nil, nil)
		must(t, err)
		repair, err := r.Fix(t.Context(), faults)
		must(t, err)
		ofA := func(fault publish.Fault) bool {
			return fault.Kind == "unreadable" && fault.Subject == f.fmris[0].String()
		}
		if len(fmris) != 2 || len(repair.Withdrawn) > 0 || !slices.ContainsFunc(repair.Left, ofA) {
			t.Errorf("without %s, %v are checked, and the repair is %+v", folder, fmris, repair)
		}
	}
}

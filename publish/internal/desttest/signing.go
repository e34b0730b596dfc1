package desttest

import (
	"context"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/signature"
)

var signingKey = sync.OnceValues(func() (*rsa.PrivateKey, error) { return rsa.GenerateKey(rand.Reader, 1024) })

// Signer returns a signer with a chain. Destinations only store its certificates, so these are any text.
func Signer(t testing.TB, name string) *publish.Signer {
	t.Helper()
	key, err := signingKey()
	if err != nil {
		t.Fatal(err)
	}
	return signature.NewSigner(signature.Identity{
		Algorithm: "rsa-sha256", Name: name, Key: key, SecondHash: crypto.SHA512_256,
		Certificates: [][]byte{[]byte("certificate of " + name), []byte(Text(7, 1500))},
	})
}

// Signed expects each package to have a true signature by each signer.
func Signed(t testing.TB, from publish.Source, fmris []ips.FMRI, signers ...*publish.Signer) {
	t.Helper()
	for _, fmri := range fmris {
		actions, err := publish.ReadActions(t.Context(), from, fmri)
		for _, signer := range signers {
			if found, findErr := signature.Find(signer, actions); found == nil {
				t.Errorf("%s is not signed by %s: %v", fmri, signer, errors.Join(err, findErr))
			}
		}
	}
}

func (p Place) signed(t testing.TB, fmris []ips.FMRI, signers ...*publish.Signer) {
	t.Helper()
	p.with(t, func(d publish.Destination) { Signed(t, d, fmris, signers...) })
}

// expect returns a function that takes what Sign or Copy returns, and wants one status for all.
func expect(t testing.TB, want publish.Status) func([]publish.Result, error) {
	return func(results []publish.Result, err error) {
		t.Helper()
		if err != nil || len(results) == 0 || slices.ContainsFunc(results, func(r publish.Result) bool { return r.Status != want }) {
			t.Errorf("the results are %v, %v; want %s", results, err, want)
		}
	}
}

func (p Place) sign(t testing.TB, opts publish.Options, want publish.Status, fmris ...ips.FMRI) {
	t.Helper()
	p.with(t, func(d publish.Destination) { expect(t, want)(publish.Sign(t.Context(), d, fmris, opts)) })
}

func signedSend(t *testing.T, p Place) {
	one, other := publish.Options{Signer: Signer(t, "one")}, publish.Options{Signer: Signer(t, "other")}
	files := Files{"x": Text(1, 3000), "y": "small"}
	// The payloads are there in other bytes than the signer would make, and it must describe those.
	p.send(t, publish.Options{Compression: publish.CompressionFast}, publish.Published, Package(t, "a@1", files))
	pkg := Package(t, "a@1", files)
	signed := p.send(t, one, publish.Published, pkg)
	p.signed(t, signed, one.Signer)
	for _, opts := range []publish.Options{one, {}} {
		if again := p.send(t, opts, publish.Unchanged, pkg); !slices.Equal(again, signed) {
			t.Errorf("unchanged as %v, want %v", again, signed)
		}
	}
	p.signed(t, p.send(t, other, publish.Published, pkg), other.Signer)
	if listed := p.whole(t); len(listed) != 3 {
		t.Errorf("the packages are %v, want 3", listed)
	}
}

// manySigners sign the same packages at once, beside a reader. Two have the same key.
func manySigners(t *testing.T, p Place) {
	fmris := p.publish(t, Package(t, "a@1", Files{"x": "a"}), Package(t, "b@1", nil, "set name=pkg.obsolete value=true"))
	signers := []*publish.Signer{Signer(t, "one"), Signer(t, "two"), Signer(t, "one"), signature.NewSigner(signature.Identity{Algorithm: "sha512"})}
	p.sign(t, publish.Options{Signer: signers[0], DryRun: true}, publish.Planned, fmris...)
	var writers, reader sync.WaitGroup
	for _, signer := range signers {
		writers.Go(func() {
			p.with(t, func(d publish.Destination) {
				results, err := publish.Sign(t.Context(), d, fmris, publish.Options{Signer: signer})
				if err != nil || results[0].Err != nil || results[1].Err != nil {
					t.Errorf("signing gives %v, %v", results, err)
				}
			})
		})
	}
	ctx, stop := context.WithCancel(t.Context())
	reader.Go(func() {
		for ; ctx.Err() == nil && !t.Failed(); time.Sleep(time.Millisecond) {
			p.exactly(t, fmris...)
		}
	})
	writers.Wait()
	stop()
	reader.Wait()
	p.exactly(t, fmris...)
	p.signed(t, fmris, signers...)
	p.sign(t, publish.Options{Signer: signers[1]}, publish.Unchanged, fmris...)
}

func signedCopy(t *testing.T, from, to Place) {
	opts, fixed := publish.Options{Signer: Signer(t, "one")}, publish.Options{Time: time.Unix(1e9, 0)}
	files := Files{"x": Text(1, 3000)}
	fmris := from.send(t, fixed, publish.Published, Package(t, "new@1", files), Package(t, "there@1", files), Package(t, "other@1", files))
	fixed.Compression = publish.CompressionFast
	to.send(t, fixed, publish.Published, Package(t, "there@1", files), Package(t, "other@1", Files{"x": "not the source's"}))
	from.with(t, func(source publish.Destination) {
		for _, want := range []publish.Status{publish.Published, publish.Unchanged} {
			to.with(t, func(d publish.Destination) { expect(t, want)(publish.Copy(t.Context(), d, source, fmris[:2], opts)) })
		}
		to.with(t, func(d publish.Destination) {
			expect(t, publish.Failed)(publish.Copy(t.Context(), d, source, fmris[2:], opts))
		})
	})
	to.exactly(t, fmris...)
	to.signed(t, fmris[:2], opts.Signer)
	to.checkTidy(t)
}

// failSigning stops a signed send, or the signing of a published package, at each step.
func failSigning(t *testing.T, newPlace func(*testing.T) Place, lasting, later bool) {
	opts := publish.Options{Signer: Signer(t, "one")}
	packages := []publish.Package{Package(t, "a@1", nil, "set name=pkg.summary value=a")}
	EachStep(t, lasting, func(t *testing.T, fault *Fault) {
		p := newPlace(t)
		var kept []ips.FMRI
		run := func(d publish.Destination) ([]publish.Result, error) {
			return publish.Send(t.Context(), d, packages, opts)
		}
		if later {
			kept = p.publish(t, packages...)
			run = func(d publish.Destination) ([]publish.Result, error) { return publish.Sign(t.Context(), d, kept, opts) }
		}
		var reported []ips.FMRI
		if d, err := p.Open(fault.Step); err == nil {
			if results, _ := run(d); len(results) > 0 && results[0].Status == publish.Published {
				reported = append(reported, results[0].FMRI)
			}
			_ = d.Close() // it fails with the rest
		}
		if listed := p.whole(t, slices.Concat(kept, reported)...); !later {
			reported = listed // none is ever seen unsigned
		}
		p.signed(t, reported, opts.Signer)

		var results []publish.Result
		p.with(t, func(d publish.Destination) {
			var err error
			results, err = run(d)
			if err != nil || results[0].Err != nil {
				t.Fatalf("the next run gives %v, %v", results, err)
			}
		})
		p.exactly(t, results[0].FMRI)
		p.signed(t, []ips.FMRI{results[0].FMRI}, opts.Signer)
		p.checkTidy(t)
	})
}

// runSigning is the part of the suite for signatures.
func runSigning(t *testing.T, newPlace func(t *testing.T) Place) {
	for name, test := range map[string]func(*testing.T){
		"Send":             func(t *testing.T) { signedSend(t, newPlace(t)) },
		"ManySigners":      func(t *testing.T) { manySigners(t, newPlace(t)) },
		"Copy":             func(t *testing.T) { signedCopy(t, newPlace(t), newPlace(t)) },
		"SendStepFails":    func(t *testing.T) { failSigning(t, newPlace, false, false) },
		"SignOneStepFails": func(t *testing.T) { failSigning(t, newPlace, false, true) },
		"SignCrash":        func(t *testing.T) { failSigning(t, newPlace, true, true) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t)
		})
	}
}

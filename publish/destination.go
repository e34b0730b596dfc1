// Package publish sends manifests and their payloads to a destination, each
// package in one open/include/close transaction, and reads them back. The
// packages below it are the destinations: a file repository, a depot, an archive.
package publish

import (
	"context"
	"errors"
	"io"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// ErrExists is the cause when the very FMRI, timestamp and all, is published already.
var ErrExists = errors.New("already published")

// Source is a place that packages are read from. Its methods are safe for
// concurrent use. What it does not hold is an error that matches [io/fs.ErrNotExist].
type Source interface {
	// Packages lists every version of every publisher, in the order of [ips.FMRI.Compare].
	Packages(ctx context.Context) ([]ips.FMRI, error)
	// Manifest returns the manifest of a package from that list, byte for byte.
	Manifest(ctx context.Context, fmri ips.FMRI) ([]byte, error)
	// Stored opens a payload as it is stored, gzipped, by the SHA-1 of its
	// plain bytes. It checks nothing; [OpenPayload] does.
	Stored(ctx context.Context, publisher, hash string) (io.ReadCloser, error)
	// Close releases the source. A destination drops what was not committed.
	Close() error
}

// Destination is a place that packages are published to. Any number of
// transactions may run side by side.
type Destination interface {
	Source
	// DefaultPublisher returns the publisher of an FMRI that names none, or "".
	DefaultPublisher(ctx context.Context) (string, error)
	// Open starts the publication of one package. Without a timestamp in fmri,
	// the destination picks one that makes it the newest of its version.
	Open(ctx context.Context, fmri ips.FMRI) (Transaction, error)
	// Import is a whole transaction for a package that is published in from,
	// keeping its FMRI and, as far as it can, the bytes of its manifest and
	// payloads. Where a payload ends up compressed otherwise, an unsigned
	// manifest gets the hashes of that copy, and a signed one is refused.
	Import(ctx context.Context, fmri ips.FMRI, manifest []byte, from Source) error
	// Commit makes all that was closed or imported so far durable and visible,
	// with one write of the catalog. Nothing counts as published before it
	// returns, though a depot shows each package as soon as it is closed.
	Commit(ctx context.Context) error
}

// Local is a Destination whose files this process writes itself: a file repository or an archive.
type Local interface {
	Destination
	// Recover finishes or clears what writers that died have left.
	Recover(ctx context.Context) error
	// Holds reports whether the payload of a published action is there, with the stored size that it gives.
	Holds(publisher string, a *ips.Action) bool
}

// Transaction is one package on its way to a destination. It is used from one
// goroutine, and ends with a Close that succeeds or else with Abandon.
type Transaction interface {
	// Include adds actions, in order, reading the payloads that find gives on
	// all cores. Neither side changes the actions before Close. A pkg.fmri
	// among them is left out: the transaction writes its own.
	Include(ctx context.Context, actions []*ips.Action, find Finder) error
	// Close ends the transaction, leaving the package for the next Commit.
	Close(ctx context.Context) error
	// Abandon drops the package.
	Abandon(ctx context.Context) error
	// FMRI returns the package's full name. Its timestamp is final after Commit.
	FMRI() ips.FMRI
}

package verb

import (
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/publish"
)

func TestProgressSaysPackagesBytesAndTimeLeft(t *testing.T) {
	var p Progress
	var opts publish.Options
	p.Follow(&opts)
	opts.Progress(1, 4)
	opts.Tally(publish.Tally{Packages: 3, AllPackages: 8, Bytes: 1 << 30, AllBytes: 4 << 30})
	opts.Tally(publish.Tally{Packages: 2, AllPackages: 8, Bytes: 1 << 20, AllBytes: 4 << 30})
	if got, want := p.status(30*time.Second), "25%, 3/8 packages, 1.0 GiB/4.0 GiB, 1m30s left"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

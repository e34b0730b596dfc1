package cli

import (
	"errors"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

func TestASharedFaultIsReportedOnce(t *testing.T) {
	var p publication
	for _, c := range [][2]string{{"a", "read-only"}, {"b", "too long"}, {"c", "read-only"}, {"d", "read-only"}} {
		p = append(p, publish.Result{FMRI: ips.FMRI{Name: c[0]}, Status: publish.Failed, Err: errors.New(c[1])})
	}
	var out strings.Builder
	p.reportFaults(&verb.Env{Name: "send", Stderr: &out})
	if want := "send: a and 2 more: read-only\nsend: b: too long\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

package grace

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestExtendCountsFromTheInterrupt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		start := time.Now()
		later, done := Extend(ctx)
		defer done()
		<-later.Done()
		if got := time.Since(start); got != time.Hour+Period {
			t.Errorf("it ended after %v", got)
		}
	})
}

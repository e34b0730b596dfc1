// Package parallel has the loop that works through packages or files side by side.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Cores is the number of workers for work that computes.
func Cores() int { return runtime.GOMAXPROCS(0) }

// Each calls do for every item, from at most that many goroutines, and waits
// for all. A fault or a result belongs in a slice, at i, which keeps the order.
func Each[T any](workers int, items []T, do func(i int, item T)) {
	var next atomic.Int64
	var group sync.WaitGroup
	for range min(workers, len(items)) {
		group.Go(func() {
			for i := int(next.Add(1)) - 1; i < len(items); i = int(next.Add(1)) - 1 {
				do(i, items[i])
			}
		})
	}
	group.Wait()
}

// Until is Each, but passes over the items that remain once ctx has ended.
func Until[T any](ctx context.Context, workers int, items []T, do func(i int, item T)) {
	Each(workers, items, func(i int, item T) {
		if ctx.Err() == nil {
			do(i, item)
		}
	})
}

// Package parallel works through packages or payloads side by side.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Workers is how many files are worth working on at once: enough to keep all
// cores busy while some wait for the disk.
func Workers() int { return runtime.GOMAXPROCS(0) + 2 }

// Each calls do for 0 to n-1 on all cores, and stops at the first error.
func Each(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(n, Workers()) {
		group.Go(func() error {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := do(ctx, i); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// Map is Each for a list. It returns the results in the list's order, and with an error those so far.
func Map[T, R any](ctx context.Context, items []T, do func(context.Context, T) (R, error)) ([]R, error) {
	results := make([]R, len(items))
	return results, Each(ctx, len(items), func(ctx context.Context, i int) (err error) {
		results[i], err = do(ctx, items[i])
		return err
	})
}

// All is Each for work that nothing stops, since each item keeps its own outcome.
func All(n int, do func(i int)) {
	_ = Each(context.Background(), n, func(_ context.Context, i int) error {
		do(i)
		return nil
	})
}

// Once computes the value of each key once, however many goroutines ask. The zero value is ready.
type Once[K comparable, V any] struct{ results sync.Map }

// Get returns the result of the first compute that was given for a key.
func (o *Once[K, V]) Get(key K, compute func() (V, error)) (V, error) {
	result, _ := o.results.LoadOrStore(key, sync.OnceValues(compute))
	return result.(func() (V, error))()
}

// Clear forgets all keys.
func (o *Once[K, V]) Clear() { o.results.Clear() }

package parallel

import (
	"slices"
	"sync"
	"testing"
)

func TestEachDoesEveryItemOnceAndSideBySide(t *testing.T) {
	const workers = 3
	items := []int{1, 2, 3, 4, 5, 6, 7}
	got := make([]int, len(items))
	var started sync.WaitGroup
	started.Add(workers)
	Each(workers, items, func(i, item int) {
		if i < workers {
			started.Done()
			started.Wait()
		}
		got[i] += item
	})
	if !slices.Equal(got, items) {
		t.Errorf("got %v, want %v", got, items)
	}
}

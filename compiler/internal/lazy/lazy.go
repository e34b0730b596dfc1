// Package lazy puts off work until it is needed. A build starts ipsmk several
// times for each package, so work at start-up is paid again and again.
package lazy

import (
	"regexp"
	"sync"
)

// Regexp returns a function that compiles a pattern at its first call.
func Regexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// Map makes the value of each key once. The zero value is ready, and safe for concurrent use.
type Map[K comparable, V any] struct {
	mu     sync.Mutex
	values map[K]func() (V, error)
}

// Get returns what create gave at the first call for the key.
func (m *Map[K, V]) Get(key K, create func() (V, error)) (V, error) {
	m.mu.Lock()
	value := m.values[key]
	if value == nil {
		if m.values == nil {
			m.values = map[K]func() (V, error){}
		}
		value = sync.OnceValues(create)
		m.values[key] = value
	}
	m.mu.Unlock()
	return value()
}

// All yields the keys with their values. It must not run at the same time as Get.
func (m *Map[K, V]) All(yield func(K, V) bool) {
	for key, get := range m.values {
		if value, err := get(); err == nil && !yield(key, value) {
			return
		}
	}
}

package store

import (
	"sync"

	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// hashSet is a set of payload hashes. It is safe for concurrent use, and its zero value is
// empty.
type hashSet struct {
	mu  sync.Mutex
	all map[payload.Hash]struct{}
}

func (s *hashSet) add(hash payload.Hash) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.all == nil {
		s.all = map[payload.Hash]struct{}{}
	}
	s.all[hash] = struct{}{}
}

func (s *hashSet) has(hash payload.Hash) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, ok := s.all[hash]
	return ok
}

// addAllIn adds every word of text that looks like a hash. It parses nothing, so
// it also finds the payloads of a manifest that is half written.
func (s *hashSet) addAllIn(text []byte) {
	start := 0
	for i := 0; i <= len(text); i++ {
		if i < len(text) && ('0' <= text[i] && text[i] <= '9' || 'a' <= text[i] && text[i] <= 'f') {
			continue
		}
		if i-start == 2*len(payload.Hash{}) {
			hash, _ := payload.ParseHash(string(text[start:i]))
			s.add(hash)
		}
		start = i + 1
	}
}

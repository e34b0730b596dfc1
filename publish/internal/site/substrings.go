package site

import (
	"index/suffixarray"
	"slices"
	"strings"
)

// substrings finds the texts that hold a word, in any case, without reading them all.
type substrings struct {
	texts  []string // in lower case
	starts []int    // of each text in the array
	array  *suffixarray.Index
}

func newSubstrings(texts []string) *substrings {
	s := &substrings{texts: make([]string, len(texts)), starts: make([]int, len(texts))}
	var joined []byte
	for i, text := range texts {
		s.texts[i], s.starts[i] = strings.ToLower(text), len(joined)
		joined = append(append(joined, s.texts[i]...), '\n')
	}
	s.array = suffixarray.New(joined)
	return s
}

// find returns, in order, the numbers of the texts that hold all the words, which are in lower case.
func (s *substrings) find(words ...string) []int {
	var found []int
	for _, offset := range s.array.Lookup([]byte(s.rarest(words)), -1) {
		i, exact := slices.BinarySearch(s.starts, offset)
		if !exact {
			i--
		}
		if holdsAll(s.texts[i], words) {
			found = append(found, i)
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// rarest returns the word that occurs least often, counting no further than it must.
func (s *substrings) rarest(words []string) string {
	for limit := 64; len(words) > 1; limit *= 8 {
		for _, word := range words {
			if len(s.array.Lookup([]byte(word), limit)) < limit {
				return word
			}
		}
	}
	return strings.Join(words, "")
}

func holdsAll(text string, words []string) bool {
	return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
}

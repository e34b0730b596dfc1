package transform

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// macroExpansion rescans what each macro gives, so that one may name another, or
// a part of another's name. An unknown macro stays as written.
type macroExpansion struct {
	macros map[string]string
	out    []byte
	opens  []int    // where in out each unclosed "$(" is
	active []string // the macros whose values are being read
	read   int      // bytes of values; this bounds the work even if they expand to nothing
}

func expandMacros(text string, macros map[string]string) (string, error) {
	if len(macros) == 0 || !strings.Contains(text, "$(") {
		return text, nil
	}
	x := macroExpansion{macros: macros, out: make([]byte, 0, len(text)+32)}
	err := x.feed(text)
	return string(x.out), err
}

func (x *macroExpansion) feed(text string) error {
	for i := range len(text) {
		c, end := text[i], len(x.out)
		if c == '(' && end > 0 && x.out[end-1] == '$' {
			x.opens = append(x.opens, end-1)
		}
		if c == ')' && len(x.opens) > 0 {
			start := x.opens[len(x.opens)-1]
			name := string(x.out[start+2:])
			if value, defined := x.macros[name]; defined {
				x.out, x.opens = x.out[:start], x.opens[:len(x.opens)-1]
				if err := x.enter(name, value); err != nil {
					return err
				}
				continue
			}
			x.opens = x.opens[:0]
		}
		x.out = append(x.out, c)
	}
	return nil
}

func (x *macroExpansion) enter(name, value string) error {
	if at := slices.Index(x.active, name); at >= 0 {
		return fmt.Errorf("$(%s) refers to itself (%s -> %[1]s); give it a value without it", name, strings.Join(x.active[at:], " -> "))
	}
	if len(x.active) == MaxMacroDepth {
		return fmt.Errorf("$(%s) goes through more than %d macros, %w", x.active[0], MaxMacroDepth, errLimit)
	}
	x.read += len(value)
	if x.read > source.MaxLine {
		return fmt.Errorf("the line's macros expand to more than %d MiB, %w", source.MaxLine>>20, errLimit)
	}
	x.active = append(x.active, name)
	err := x.feed(value)
	x.active = x.active[:len(x.active)-1]
	return err
}

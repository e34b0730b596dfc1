// Package shell prepares text for shell scripts.
package shell

import (
	"fmt"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// Quote makes any text one word, for any shell, the Bourne shell included.
func Quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// CheckName returns an error unless a variable can have the name.
func CheckName(name string) error {
	if !syntax.ValidName(name) {
		return fmt.Errorf("%.60q is not a variable's name; use letters, digits and _", name)
	}
	return nil
}

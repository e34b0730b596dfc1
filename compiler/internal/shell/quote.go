// Package shell writes text for generated shell scripts.
package shell

import "strings"

// Quote makes any text one word, for any shell, the Bourne shell included.
func Quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

//go:build ignore

// The build tag keeps this program out of "go install ./cmd/...".
package main

import "github.com/ipsmk/ipsmk/cmd/internal/release"

func main() { release.Main() }

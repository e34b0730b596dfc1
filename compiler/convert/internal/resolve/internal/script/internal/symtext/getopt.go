package symtext

import "github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"

// The options of a command line.
type (
	Option  = shtools.Option
	Options = shtools.Options
)

// Getopt is shtools.Getopt.
var Getopt = shtools.Getopt

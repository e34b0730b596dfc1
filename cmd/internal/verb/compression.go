package verb

import (
	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/publish"
)

// CompressionFlag is the --compression of every verb that publishes.
type CompressionFlag struct {
	value publish.Compression
	given bool
}

// AddCompressionFlag declares --compression.
func AddCompressionFlag(fs *pflag.FlagSet) *CompressionFlag {
	f := &CompressionFlag{}
	fs.Var(f, "compression", "compress payloads this `WAY`: pkg5 (the default), to the bytes that pkg5's tools give; "+
		"or fast, only for a repository that none of them writes to or copies from")
	return f
}

// Set implements [pflag.Value].
func (f *CompressionFlag) Set(name string) (err error) {
	f.value, err = publish.ParseCompression(name)
	f.given = true
	return err
}

// String implements [pflag.Value].
func (f *CompressionFlag) String() string {
	if !f.given {
		return ""
	}
	return f.value.String()
}

// Type implements [pflag.Value].
func (*CompressionFlag) Type() string { return "string" }

// Value returns the compression that the flag names, or else the default.
func (f *CompressionFlag) Value() publish.Compression { return f.value }

// Or is Value with the default that ipsmk.yaml names, if it names one.
func (f *CompressionFlag) Or(configured string) (publish.Compression, error) {
	if f.given || configured == "" {
		return f.value, nil
	}
	return publish.ParseCompression(configured)
}

package verb

import (
	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/publish"
)

// CompressionFlag is the --compression of every verb that publishes.
type CompressionFlag struct {
	Value publish.Compression // that which the flag names, or else the default
	given bool
}

// AddCompressionFlag declares --compression.
func AddCompressionFlag(fs *pflag.FlagSet) *CompressionFlag {
	f := &CompressionFlag{}
	const usage = "compress payloads this `WAY`: pkg5 (the default), to the bytes that pkg5's tools give; " +
		"or fast, only for a repository that none of them writes to or copies from"
	fs.Func("compression", usage, func(name string) (err error) {
		f.Value, err = publish.ParseCompression(name)
		f.given = true
		return err
	})
	return f
}

// Or returns Value, with the default that ipsmk.yaml names, if it names one.
func (f *CompressionFlag) Or(configured string) (publish.Compression, error) {
	if f.given || configured == "" {
		return f.Value, nil
	}
	return publish.ParseCompression(configured)
}

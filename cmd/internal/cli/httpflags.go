package cli

import (
	"errors"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/publish"
)

// httpFlags are the flags of every verb that can talk to a depot.
type httpFlags struct{}

func addHTTPFlags(*pflag.FlagSet) *httpFlags { return &httpFlags{} }

func (*httpFlags) open(string) (publish.Destination, error) { return nil, errors.ErrUnsupported }

package verb

import (
	"errors"
	"strings"

	"github.com/spf13/pflag"
)

// AddPropertyFlag declares --set-property. Parsing fills the map that it
// returns, by SECTION.NAME. SECTION/NAME means the same, and the last value wins.
func AddPropertyFlag(fs *pflag.FlagSet) map[string]string {
	properties := map[string]string{}
	fs.Func("set-property", "set a property, as `SECTION.NAME=VALUE` (repeatable)", func(text string) error {
		name, value, ok := strings.Cut(text, "=")
		cut := strings.IndexAny(name, "./")
		if !ok || cut <= 0 || cut == len(name)-1 {
			return errors.New("write SECTION.NAME=VALUE, as in publisher.prefix=acme")
		}
		properties[name[:cut]+"."+name[cut+1:]] = value
		return nil
	})
	return properties
}

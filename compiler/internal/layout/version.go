package layout

import (
	"errors"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// ReadVersion reads the version.ips of a package's folder. The file holds one
// version, and may have comments and blank lines.
func ReadVersion(dir string) (ips.Version, error) {
	pos := source.Pos{File: filepath.Join(dir, Version)}
	text, err := source.ReadFile(pos.File)
	if errors.Is(err, fs.ErrNotExist) {
		return ips.Version{}, source.Errorf(pos, "missing; write the package's version in it, such as 1.0")
	}
	if err != nil {
		return ips.Version{}, err
	}
	var version ips.Version
	at := pos
	for line := range strings.Lines(text) {
		at.Line++
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		if !version.IsZero() {
			return version, source.Errorf(at, "a second line; the file holds nothing but the version")
		}
		version, err = ips.ParseVersion(line)
		if err == nil {
			err = version.CheckPlain()
		}
		if err != nil {
			return ips.Version{}, source.Errorf(at, "%w%s", err, source.PastedHint(line))
		}
	}
	if version.IsZero() {
		return version, source.Errorf(pos, "empty; write the package's version in it, such as 1.0")
	}
	return version, nil
}

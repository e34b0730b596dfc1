package bundle

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/fnmatch"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Locate checks the actions, and returns the file of each that has a payload.
// The error lists every fault. A file action whose base name matches one of the
// timestamps, which are patterns of package fnmatch, is given its file's time,
// unless that file was unpacked.
func (s *Sources) Locate(actions []*ips.Action, timestamps []string) (map[*ips.Action]string, error) {
	var errs source.ErrorList
	paths := make(map[*ips.Action]string)
	for _, a := range actions {
		errs.Add(a.Validate())
		if a.Type == ips.Unknown {
			errs.Addf(a.Pos, "an action of type unknown cannot be published")
		}
		if a.Type != ips.File && a.Type != ips.License && a.Payload == "" {
			continue
		}
		file, info, err := s.locate(a)
		if err == nil && !info.Mode().IsRegular() {
			err = fmt.Errorf("payload %s is not a regular file", file)
		}
		if err != nil {
			errs.Addf(a.Pos, "%w", err)
			continue
		}
		paths[a] = file
		matches := func(pattern string) bool { return fnmatch.Match(pattern, path.Base(a.Key())) }
		unpacked := s.temp != "" && strings.HasPrefix(file, s.temp+string(filepath.Separator))
		if a.Type == ips.File && !unpacked && slices.ContainsFunc(timestamps, matches) {
			a.Set("timestamp", info.ModTime().UTC().Format(ips.TimeLayout))
		}
	}
	return paths, errs.Err()
}

// locate follows pkgsend: with no folder to look in, a payload's name is a
// path, and a file that names no payload comes from this host's own root.
func (s *Sources) locate(a *ips.Action) (file string, info fs.FileInfo, err error) {
	name := a.PayloadName()
	if name == "" {
		return "", nil, errors.New("the action names no payload; write its file after the type")
	}
	if len(s.dirs) == 0 {
		if name != a.Payload {
			name = "/" + name
		}
		info, err = os.Stat(name)
		return name, info, err
	}
	names := []string{name}
	if stored := s.stored[name]; stored != "" {
		names = append(names, stored)
	}
	for _, name := range names {
		for _, dir := range s.dirs {
			file = hostfs.Below(dir, name)
			info, err = os.Stat(file)
			if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
				return file, info, err
			}
			// A link that leads nowhere is a fault, and must not let the next folder stand in.
			if err := source.CheckLinks(file); err != nil {
				return "", nil, err
			}
		}
	}
	return "", nil, fmt.Errorf("payload %s is not in %s", name, strings.Join(s.dirs, ", "))
}

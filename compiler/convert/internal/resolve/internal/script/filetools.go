package script

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
)

// fileTool follows scratch files, and copies of them over the system's tables.
func (r *run) fileTool(name string, args []string, s *state) (output string, status int, ok bool) {
	options, files, ok := symtext.Getopt("fprR", args)
	if !ok || len(files) == 0 {
		return "", 0, false
	}
	files = slices.Clone(files)
	for i, file := range files {
		files[i] = r.path(file)
	}
	switch name {
	case "cp", "mv":
		if len(files) != 2 || name == "mv" && !isScratch(files[0]) {
			return "", 0, false
		}
		r.writeFile(files[1], r.readFile(files[0], s), false, s)
	case "touch":
		for _, file := range files {
			r.writeFile(file, "", true, s)
		}
	case "rm", "rmdir":
		for _, file := range files {
			r.removeFile(file, options.Has("rR"), s)
		}
	case "mkdir":
		return "", r.succeeds(), !slices.ContainsFunc(files, func(file string) bool { return !isScratch(file) })
	default:
		return "", 0, false
	}
	return "", r.succeeds(), true
}

func (r *run) removeFile(name string, recursive bool, s *state) {
	switch {
	case isScratch(name):
		if _, written := s.vars[name]; written {
			s.vars[name] = ""
		}
	case strings.HasPrefix(name, "/dev/") || strings.HasPrefix(name, "/devices/"):
		r.record(effect{device: name})
	case r.removing() && !recursive && r.Delivers(name):
		r.record(effect{})
	default:
		r.remains("")
	}
}

package pack

import (
	"os"
	"path/filepath"

	"github.com/ipsmk/ipsmk/compiler/internal/fromnfpm"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// refuseToDeliver fails if a payload is the file at path, or lies in the folder
// there. A glob or a tree easily takes in what was never meant to be shipped.
func refuseToDeliver(p *fromnfpm.Package, path, what string) error {
	withheld, err := os.Stat(path)
	if err != nil {
		return nil //nolint:nilerr // What is not there cannot be delivered.
	}
	if withheld.IsDir() && !hostfs.Exists(filepath.Join(path, "pkg5.repository")) {
		return nil // no repository yet; if the folder has other files, sending refuses it
	}
	checked := map[string]bool{}
	for _, a := range p.Actions {
		from := p.Payloads[a].From
		if from == "" {
			continue
		}
		for at := from; !checked[at]; at = filepath.Dir(at) {
			checked[at] = true
			if info, err := os.Stat(at); err == nil && os.SameFile(info, withheld) {
				return source.Errorf(a.Pos, "the package would deliver %s, %s, as /%s; keep it in another folder, or leave it out with ips.omit", what, path, a.Key())
			}
		}
	}
	return nil
}

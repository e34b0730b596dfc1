package script

import (
	"path"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// analysis is the work on one Package.
type analysis struct {
	*Analyser
	*Package
	possible []Fact // what the install scripts may bring about
	ids      []Fact // the uids and gids among them
	words    map[string]map[string]bool
	replaced map[Fact]bool // values that a later command replaces

	names     []string            // of the product
	parents   map[string]bool     // the directories above what is delivered
	made      map[string]ips.Type // the paths that the scripts may make
	own       map[string]bool     // those of them that no other package would have
	tested    map[string]bool     // the paths that the scripts ask about
	displaced map[string]bool     // the paths that the install scripts remove or rename

	manifests map[string]bool       // those that are, or may be, imported
	defined   map[string][]Instance // by manifest
	definedIn map[string]string     // the manifest, by FMRI
	stopped   []Fact                // the services that the removal scripts disable
}

func (a *Analyser) begin(p *Package) *analysis {
	work := &analysis{
		Analyser: a, Package: p, words: map[string]map[string]bool{}, replaced: map[Fact]bool{}, names: p.productNames(),
		parents: map[string]bool{}, made: map[string]ips.Type{}, own: map[string]bool{}, tested: map[string]bool{}, displaced: map[string]bool{},
		manifests: map[string]bool{}, defined: map[string][]Instance{}, definedIn: map[string]string{},
	}
	for file, o := range p.Objects {
		for dir := path.Dir(file); dir != "/" && !work.parents[dir]; dir = path.Dir(dir) {
			work.parents[dir] = true
		}
		if o.Type == ips.File && isImported(file) {
			work.manifests[file] = true
		}
	}
	return work
}

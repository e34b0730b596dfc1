package filedeps

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const serviceKind = "smf_manifest"

// services is the SMF manifests of the package, the proto areas and this machine.
type services struct {
	// instances has, for each service, the path in the image of the manifest of each instance.
	instances map[string]map[string]string
	// onHost is set if this machine has manifests, and so can be taken to have all that a package needs.
	onHost bool
}

func (g *generator) findServices(actions []*ips.Action) services {
	found := services{instances: map[string]map[string]string{}}
	// Of several manifests for one instance the last to be added counts.
	found.addTree("/")
	found.onHost = len(found.instances) > 0
	for _, root := range slices.Backward(g.opts.Proto) {
		found.addTree(root)
	}
	for _, a := range actions {
		if a.Type != ips.File || !payloadscan.IsServiceManifest(a.Key()) {
			continue
		}
		if file, err := g.locate(a); err == nil {
			found.add(file, a.Key())
		}
	}
	return found
}

// addTree passes over what it cannot read: a service that is missed for that reason is reported by name.
func (s services) addTree(root string) {
	for _, dir := range payloadscan.ServiceDirs() {
		_ = fs.WalkDir(os.DirFS(root), dir, func(name string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				s.add(filepath.Join(root, name), name)
			}
			return nil
		})
	}
}

func (s services) add(file, installed string) {
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
		return
	}
	f, err := os.Open(file)
	if err != nil {
		return
	}
	defer f.Close()
	manifest, err := payloadscan.ReadServices(file, f)
	if err != nil || !manifest.HasDoctype {
		return
	}
	for _, fmri := range manifest.Defines {
		if names := payloadscan.ServiceNames(fmri); len(names) == 2 {
			if s.instances[names[1]] == nil {
				s.instances[names[1]] = map[string]string{}
			}
			s.instances[names[1]][fmri] = installed
		}
	}
}

// manifestsOf returns the manifest of an instance, or those of all instances of a service.
func (s services) manifestsOf(fmri string) []string {
	names := payloadscan.ServiceNames(fmri)
	var files []string
	for instance, file := range s.instances[names[len(names)-1]] {
		if len(names) == 1 || instance == fmri {
			files = append(files, file)
		}
	}
	slices.Sort(files)
	return slices.Compact(files)
}

// serviceNeeds returns the manifests of the services that an SMF manifest requires.
func (s *scan) serviceNeeds(text io.Reader) ([]need, error) {
	manifest, err := payloadscan.ReadServices("", text)
	if err != nil || !manifest.HasDoctype {
		s.unanalysed = true // as for pkg5, it is some other XML file
		return nil, nil
	}
	s.defines = manifest.Defines
	var needs []need
	seen := map[string]bool{}
	for _, fmri := range manifest.Required {
		n := need{kind: serviceKind}
		switch files := s.services().manifestsOf(fmri); {
		case len(files) == 1:
			n = needOfPath(serviceKind, files[0])
		case len(files) > 1:
			n.fullPaths = files
		case s.services().onHost:
			s.fail("%s requires %s, which no SMF manifest in the proto areas or on this machine defines", s.action.Key(), fmri)
			continue
		default:
			n.files = []string{fmri} // Resolve finds it in the packages' lists of services
		}
		if key := strings.Join(n.paths(), ":"); !seen[key] {
			seen[key], needs = true, append(needs, n)
		}
	}
	return needs, nil
}

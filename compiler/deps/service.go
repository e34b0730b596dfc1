package deps

import (
	"fmt"
	"os"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func (s *scanner) serviceWants(e image.Entry) []want {
	if !s.opts.wants(SMF) {
		return nil
	}
	services, err := s.readServices(e)
	if err != nil {
		s.errs.Add(err)
		return nil
	}
	wants := make([]want, len(services.Needs))
	for i, anyOf := range services.Needs {
		wants[i] = want{Need: Need{Kind: SMF, Name: strings.Join(anyOf, " or ")}, services: anyOf}
	}
	return wants
}

func (r *resolver) readServices(e image.Entry) (*payloadscan.Services, error) {
	return readPayload(r, e, func(f *os.File) (*payloadscan.Services, error) { return payloadscan.ReadServices("", f) })
}

// indexServices maps each service and instance to the manifests that define it and
// the settings that list it, in the tree or else in the reference packages.
func (r *resolver) indexServices(inTree bool) map[string][]image.Entry {
	providers := map[string][]image.Entry{}
	for _, p := range r.index.Packages {
		if p.InTree() != inTree {
			continue
		}
		listed := !inTree && len(p.Setting(payloadscan.ServicesSetting)) > 0
		for _, e := range p.Entries {
			var defined []string
			switch {
			case e.Sets(payloadscan.ServicesSetting):
				defined = e.Values("value")
			case e.Type == ips.File && !listed && payloadscan.IsServiceManifest(e.Path()):
				defined = r.definedBy(e)
			}
			for _, fmri := range defined {
				for _, name := range payloadscan.ServiceNames(fmri) {
					providers[name] = append(providers[name], e)
				}
			}
		}
	}
	return providers
}

// definedBy passes over a manifest that cannot be parsed: in the tree its own
// package reports it, and a published one is not the user's to mend.
func (r *resolver) definedBy(e image.Entry) []string {
	var services *payloadscan.Services
	switch {
	case e.Package.InTree():
		services, _ = r.readServices(e)
	case r.opts.OpenReference != nil && r.referenceErr == nil:
		content, err := r.opts.OpenReference(r.ctx, e.Package.FMRI, e.Action)
		if err != nil {
			r.referenceErr = fmt.Errorf("%s of %s: %w", e.Path(), e.Package.FMRI, err)
			return nil
		}
		defer content.Close()
		services, _ = payloadscan.ReadServices(e.Path(), content)
	}
	if services == nil {
		return nil
	}
	return services.Defines
}

// providersOf returns who defines any of some services. The tree comes first.
func (r *resolver) providersOf(services []string, c *image.Case) []image.Entry {
	var found []image.Entry
	for _, fmri := range services {
		candidates := r.treeServices()[fmri]
		if len(candidates) == 0 {
			candidates = r.referenceServices()[fmri]
		}
		for _, e := range candidates {
			if c.Has(e.When) {
				found = append(found, e)
			}
		}
	}
	return found
}

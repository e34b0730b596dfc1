package payloadscan

import (
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Services is what an SMF manifest defines and needs, as FMRIs in the form
// svc:/NAME or svc:/NAME:INSTANCE.
type Services struct {
	Defines []string
	// Needs has a list for each dependency, of which any one service will do.
	Needs [][]string
	// Required has the require_all dependencies of the instances, with those that they inherit.
	Required []string
	// HasDoctype is set if the manifest names SMF's DTD, as svccfg demands.
	HasDoctype bool
}

// ServicesSetting is where a package lists the services that it defines.
const ServicesSetting = "org.opensolaris.smf.fmri"

// ServiceDirs returns the folders from which SMF imports manifests.
func ServiceDirs() []string { return []string{"lib/svc/manifest", "var/svc/manifest"} }

// ImportService is the service whose restart imports new SMF manifests.
const ImportService = "svc:/system/manifest-import:default"

// IsServiceManifest reports whether SMF imports the file at a path in the image.
func IsServiceManifest(path string) bool {
	return strings.HasSuffix(path, ".xml") && slices.ContainsFunc(ServiceDirs(), func(dir string) bool { return strings.HasPrefix(path, dir+"/") })
}

type bundle struct {
	XMLName  xml.Name `xml:"service_bundle"`
	Bundles  []bundle `xml:"service_bundle"`
	Services []struct {
		instance
		Default   *struct{}  `xml:"create_default_instance"`
		Instances []instance `xml:"instance"`
	} `xml:"service"`
}

type instance struct {
	Name         string `xml:"name,attr"`
	Dependencies []struct {
		Grouping string `xml:"grouping,attr"`
		Type     string `xml:"type,attr"`
		Delete   string `xml:"delete,attr"`
		FMRIs    []struct {
			Value string `xml:"value,attr"`
		} `xml:"service_fmri"`
	} `xml:"dependency"`
}

// ReadServices reads an SMF manifest; name is for messages. Dependencies that
// are optional, exclusions or on files are left out.
func ReadServices(name string, r io.Reader) (*Services, error) {
	text, err := source.Read(name, r)
	if err != nil {
		return nil, err
	}
	decoder := xml.NewDecoder(strings.NewReader(text))
	// The text is UTF-8 by now, whatever it declares, and its DTD may define entities.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	decoder.Strict = false
	var b bundle
	if err := decoder.Decode(&b); err != nil {
		return nil, fmt.Errorf("not an SMF manifest: %w", err)
	}
	s := &Services{HasDoctype: strings.Contains(text, "<!DOCTYPE") && strings.Contains(text, "/usr/share/lib/xml/dtd/service_bundle.dtd.1")}
	s.add(b)
	return s, nil
}

func (s *Services) add(b bundle) {
	for _, inner := range b.Bundles {
		s.add(inner)
	}
	for _, service := range b.Services {
		fmri := ServiceFMRI(service.Name)
		s.Defines = append(s.Defines, fmri)
		inherited := s.addNeeds(service.instance)
		if service.Default != nil && !slices.ContainsFunc(service.Instances, func(i instance) bool { return i.Name == "default" }) {
			service.Instances = append(service.Instances, instance{Name: "default"})
		}
		for _, inst := range service.Instances {
			s.Defines = append(s.Defines, fmri+":"+inst.Name)
			s.Required = slices.Concat(s.Required, inherited, s.addNeeds(inst))
		}
	}
}

// addNeeds also returns the require_all dependencies.
func (s *Services) addNeeds(inst instance) (required []string) {
	for _, d := range inst.Dependencies {
		if d.Type != "service" || d.Delete == "true" || len(d.FMRIs) == 0 {
			continue
		}
		fmris := make([]string, len(d.FMRIs))
		for i, fmri := range d.FMRIs {
			fmris[i] = ServiceFMRI(fmri.Value)
		}
		switch d.Grouping {
		case "require_all":
			s.Needs = slices.AppendSeq(s.Needs, slices.Chunk(fmris, 1))
			required = append(required, fmris...)
		case "require_any":
			s.Needs = append(s.Needs, fmris)
		}
	}
	return required
}

// ServiceFMRI returns any spelling of a service's name in the form svc:/NAME.
func ServiceFMRI(name string) string {
	name = strings.TrimPrefix(strings.TrimPrefix(name, "svc:"), "//localhost/")
	return "svc:/" + strings.TrimLeft(name, "/")
}

// ServiceNames returns the FMRI of a service, or those of an instance and of its service.
func ServiceNames(name string) []string {
	fmri := ServiceFMRI(name)
	if at := strings.LastIndex(fmri, ":"); at > len("svc:") {
		return []string{fmri, fmri[:at]}
	}
	return []string{fmri}
}

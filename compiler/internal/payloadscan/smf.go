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
}

// ServicesSetting is where a package lists the services that it defines.
const ServicesSetting = "org.opensolaris.smf.fmri"

// IsServiceManifest reports whether SMF imports the file at a path in the image.
func IsServiceManifest(path string) bool {
	return strings.HasSuffix(path, ".xml") &&
		(strings.HasPrefix(path, "lib/svc/manifest/") || strings.HasPrefix(path, "var/svc/manifest/"))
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
	s := &Services{}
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
		s.addNeeds(service.instance)
		if service.Default != nil {
			s.Defines = append(s.Defines, fmri+":default")
		}
		for _, inst := range service.Instances {
			s.Defines = append(s.Defines, fmri+":"+inst.Name)
			s.addNeeds(inst)
		}
	}
}

func (s *Services) addNeeds(inst instance) {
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
		case "require_any":
			s.Needs = append(s.Needs, fmris)
		}
	}
}

// ServiceFMRI returns any spelling of a service's name in the form svc:/NAME.
func ServiceFMRI(name string) string {
	name = strings.TrimPrefix(strings.TrimPrefix(name, "svc:"), "//localhost/")
	return "svc:/" + strings.TrimLeft(name, "/")
}

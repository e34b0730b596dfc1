package script

import (
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

// Instance is a service instance that an SMF manifest defines.
type Instance struct {
	FMRI       string // such as svc:/site/acme:default
	Enabled    bool
	stop       string // the command of its stop method, if it is its service's only instance
	start, end int    // of its element's opening tag
}

// Instances reads an SMF manifest. It returns none for text that is no manifest.
func Instances(manifest string) []Instance {
	d := xml.NewDecoder(strings.NewReader(manifest))
	d.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil } // names are ASCII
	var all []Instance
	service, stop, first := "", "", 0
	for {
		start := int(d.InputOffset())
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			return nil
		}
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "service" && len(all) == first+1 {
			all[first].stop = stop
		}
		tag, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		attrs := map[string]string{"name": "default"}
		for _, a := range tag.Attr {
			attrs[a.Name.Local] = a.Value
		}
		switch tag.Name.Local {
		case "service":
			service, stop, first = attrs["name"], "", len(all)
		case "exec_method":
			if attrs["name"] == "stop" { // an instance's own comes after the service's
				stop = strings.ReplaceAll(attrs["exec"], "%m", "stop")
			}
		case "instance", "create_default_instance":
			all = append(all, Instance{"svc:/" + service + ":" + attrs["name"], attrs["enabled"] == "true", "", start, int(d.InputOffset())})
		}
	}
}

var enabledAttribute = lazy.Regexp(`(\senabled\s*=\s*['"])\w+`)

// SetEnabled returns a manifest in which an instance starts out enabled, or disabled.
func SetEnabled(manifest, fmri string, enabled bool) string {
	all := Instances(manifest)
	i := slices.IndexFunc(all, func(in Instance) bool { return in.FMRI == fmri })
	if i < 0 {
		return manifest
	}
	in := all[i]
	return manifest[:in.start] + enabledAttribute().ReplaceAllString(manifest[in.start:in.end], "${1}"+strconv.FormatBool(enabled)) + manifest[in.end:]
}

// names reports whether a name on svcadm's command line stands for the instance.
// It may leave out the instance, and the first parts of the service's name.
func (in Instance) names(name string) bool {
	service, instance, whole := splitFMRI(name)
	own, ownInstance, _ := splitFMRI(in.FMRI)
	return (instance == "" || instance == ownInstance) && (own == service || !whole && strings.HasSuffix(own, "/"+service))
}

// splitFMRI also reports whether the service's name is written in full.
func splitFMRI(name string) (service, instance string, whole bool) {
	rest, whole := strings.CutPrefix(name, "svc:")
	service, instance, _ = strings.Cut(strings.TrimLeft(strings.TrimPrefix(rest, "//localhost"), "/"), ":")
	return service, instance, whole
}

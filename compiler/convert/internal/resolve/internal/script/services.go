package script

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Service is the Type of the facts about an SMF instance, whose FMRI is their
// Name. Their Attr is Enabled, or an actuator such as restart_fmri.
const Service ips.Type = "service"

// Enabled is the Attr of the fact that an instance is enabled ("true") or not.
const Enabled = "enabled"

const whyNotOwnService = "the package is not known to deliver that service"

var serviceName = lazy.Regexp(`^[\w/:,.-]+$`)

func isImported(file string) bool {
	return payloadscan.IsServiceManifest(strings.TrimPrefix(file, "/"))
}

func importFact(file string) Fact { return Fact{Path, file, Imported, "true"} }

func (r *run) serviceTool(name string, args []string, s *state) (output string, status int, ok bool) {
	if name != "svcadm" && name != "svccfg" || len(args) < 2 {
		return "", 0, false
	}
	verb := args[0]
	options, operands, ok := shtools.Getopt("fs", args[1:])
	if !ok || len(operands) == 0 || !symtext.Known(operands...) || options.Has("f") && verb != "delete" {
		return "", 0, false
	}
	for _, operand := range operands {
		switch name + " " + verb {
		case "svccfg validate":
			status = undecided
		case "svccfg import":
			r.importManifest(r.place(operand, s), s)
		case "svcadm restart", "svcadm refresh":
			r.restart(verb+"_fmri", operand, s)
		case "svcadm enable", "svcadm disable", "svcadm clear", "svccfg delete":
			r.control(verb, operand, s)
		default:
			return "", 0, false
		}
	}
	return "", and(status, r.succeeds()), true
}

func (r *run) importManifest(file string, s *state) {
	switch {
	case r.removing():
		r.remains("")
	case r.made[file] == ips.File && isImported(file):
		r.record(effect{concerns: []Fact{pathFact(file)}})
	case !r.isPlainFile(file, s):
		r.remains(whyNoSource)
	case isImported(file):
		r.record(effect{})
	default:
		r.manifests[file] = true
		r.set(s, importFact(file))
	}
}

// instances returns those of the package that a name stands for, and their
// manifest. If that is not at hand, a service is known by the file's name, and
// read is false.
func (r *run) instances(name string) (fmris []string, manifest string, read bool) {
	service, instance, whole := splitFMRI(name)
	for _, file := range slices.Sorted(maps.Keys(r.manifests)) {
		for _, in := range r.definedBy(file) {
			if in.names(name) {
				fmris = append(fmris, in.FMRI)
			}
		}
		if fmris != nil {
			return fmris, file, true
		}
		if r.defined[file] == nil && whole && serviceName().MatchString(name) && path.Base(file) == path.Base(service)+".xml" {
			return []string{"svc:/" + service + ":" + cmp.Or(instance, "*")}, file, false
		}
	}
	return nil, "", false
}

func (a *analysis) definedBy(manifest string) []Instance {
	if _, parsed := a.defined[manifest]; !parsed {
		payload, _ := a.Payload(manifest)
		a.defined[manifest] = Instances(payload.Text)
	}
	return a.defined[manifest]
}

// stopsService follows "PROGRAM stop" in preremove, if that is the stop method of
// one of the package's services: disabling the service runs the same command.
func (r *run) stopsService(program string, s *state) bool {
	file := r.linkedFile(r.place(program, s))
	if r.script != "preremove" || !strings.Contains(program, "/") || r.Objects[file].Type != ips.File {
		return false
	}
	for _, manifest := range slices.Sorted(maps.Keys(r.manifests)) {
		for _, in := range r.definedBy(manifest) {
			if words := strings.Fields(in.stop); len(words) == 2 && words[1] == "stop" && r.linkedFile(words[0]) == file {
				r.control("disable", in.FMRI, s)
				return true
			}
		}
	}
	return false
}

// linkedFile returns the target of a link that the package delivers, and any other path as it is.
func (a *analysis) linkedFile(file string) string {
	if o := a.Objects[file]; o.Type == ips.Link {
		return ips.LinkDestination(file, o.Target)
	}
	return file
}

// control follows the commands that only the package's own services can be given by actions.
func (r *run) control(verb, name string, s *state) {
	fmris, manifest, read := r.instances(name)
	for _, fmri := range fmris {
		r.definedIn[fmri] = manifest
	}
	switch {
	case fmris == nil:
		r.remains(whyNotOwnService)
	case verb == "clear" || verb == "delete" && r.removing():
		// A new instance needs no clearing, and a service goes with its manifest.
		r.record(effect{why: whyNotOwnService, test: func(l ledger) bool { return isImported(manifest) || l.holds[importFact(manifest)] }})
	case len(fmris) > 1 || verb == "delete" || verb == "enable" && r.removing() || !r.removing() && !r.filesInPlace():
		r.remains("")
	case r.removing():
		stop := Fact{Service, fmris[0], "disable_fmri", "true"}
		r.stopped = union(r.stopped, []Fact{stop})
		r.record(effect{why: whyNotOwnService, test: func(l ledger) bool { return l.holds[stop] }})
	case !read:
		r.remains("the service's manifest is not at hand")
	case !r.open && !isImported(manifest) && !slices.Contains(s.facts, importFact(manifest)):
		r.remains("the service is not yet imported")
	default:
		r.set(s, Fact{Service, fmris[0], Enabled, strconv.FormatBool(verb == "enable")})
	}
}

// restart follows svcadm restart and refresh, which an actuator can ask of any service.
func (r *run) restart(actuator, name string, s *state) {
	service, instance, whole := splitFMRI(name)
	fmri := "svc:/" + service + ":" + cmp.Or(instance, "*")
	own, _, _ := r.instances(name)
	switch {
	case path.Base(service) == "manifest-import" && actuator == "restart_fmri":
		r.record(effect{test: func(l ledger) bool {
			return slices.ContainsFunc(r.known(), func(file string) bool {
				return isImported(file) && (r.made[file] == "" || l.holds[pathFact(file)])
			})
		}})
		return
	case len(own) == 1:
		fmri = own[0]
	case !serviceName().MatchString(name) || !whole && instance == "":
		r.remains("an actuator needs the service's full name")
		return
	case !whole:
		fmri = name
	}
	fact := Fact{Service, fmri, actuator, "true"}
	switch {
	case !slices.ContainsFunc(slices.Collect(maps.Values(r.Objects)), func(o Object) bool { return o.Type == ips.File }):
		r.remains("the package has no file to carry an actuator")
	case r.script == "postinstall":
		r.set(s, fact)
	case r.script == "postremove": // an actuator also runs after its file is removed
		r.record(effect{test: func(l ledger) bool { return l.holds[fact] }})
	default:
		r.remains("an actuator runs only after the files have changed")
	}
}

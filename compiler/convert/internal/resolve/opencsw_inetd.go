package resolve

import (
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/smf"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// inetdServices makes a service of each line of an inetd.conf, as the class cswinetd does.
func (p *pkg) inetdServices(conf *ips.Action, delivered map[string]*ips.Action) (manifests []*ips.Action, why string) {
	text, ok := p.payload(conf)
	if !ok {
		return nil, whyNoPayload
	}
	var services []smf.Service
	for line := range strings.Lines(text) {
		fields := strings.Fields(line)
		if len(fields) == 0 || strings.HasPrefix(fields[0], "#") {
			continue
		}
		service, ok := inetdService(fields)
		if !ok {
			return nil, fmt.Sprintf("the line %.80q is not NAME SOCKET tcp|udp wait|nowait USER /PROGRAM [ARGUMENTS]", strings.TrimSpace(line))
		}
		services = append(services, service)
	}
	made := map[string]bool{}
	for _, service := range services {
		a := p.siteManifest(strings.ReplaceAll(service.Name, "/", "-"), delivered, made)
		a.Payload = p.addPayload(a.Key(), service.Manifest())
		a.Set("disable_fmri", "svc:/"+service.Name+":default")
		manifests = append(manifests, a)
	}
	return manifests, ""
}

// inetdService returns the service that inetconv makes of a line's fields. It does not take RPC services.
func inetdService(fields []string) (s smf.Service, ok bool) {
	if len(fields) < 6 {
		return s, false
	}
	name, socket, protocol, wait, user, program, args := fields[0], fields[1], fields[2], fields[3], fields[4], fields[5], fields[6:]
	// The first argument is the name that the program sees as its own.
	start := smf.Method{Name: "inetd_start", Exec: program}
	if len(args) > 0 {
		start.Exec = strings.Join(append([]string{program}, args[1:]...), " ")
		if args[0] != path.Base(program) {
			start.Arg0 = args[0]
		}
	}
	s = smf.Service{
		Name: "network/" + strings.ReplaceAll(name, ".", "_") + "/" + protocol, Title: name, Enabled: true,
		Restarter: "svc:/network/inetd:default", Context: smf.Context{User: user},
		Methods: []smf.Method{start, {Name: "inetd_disable", Exec: ":kill"}},
		Groups: []smf.Group{{Name: "inetd", Type: "framework", Properties: []smf.Property{
			{Name: "name", Type: "astring", Value: name},
			{Name: "endpoint_type", Type: "astring", Value: socket},
			{Name: "proto", Type: "astring", Value: protocol},
			{Name: "wait", Type: "boolean", Value: strconv.FormatBool(wait == "wait")},
			{Name: "isrpc", Type: "boolean", Value: "false"},
		}}},
	}
	if wait == "wait" {
		s.Methods = append(s.Methods, smf.Method{Name: "inetd_offline", Exec: ":kill_process"})
	}
	return s, serviceName().MatchString(s.Name) && !strings.Contains(name, "/") && path.IsAbs(program) && (wait == "wait" || wait == "nowait") &&
		slices.Contains([]string{"stream", "dgram", "tli"}, socket) && slices.Contains([]string{"tcp", "tcp6", "udp", "udp6"}, protocol)
}

package fromnfpm

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// services writes the accounts and services of the systemd units, or an example in comments.
func (p *proposal) services() {
	if len(p.units) == 0 {
		p.line("  # users:\n  #   - name: %s\n  # services:\n  #   - command: %s\n  #     user: %[1]s\n  #     enabled: true", p.name, "/usr/bin/"+p.name)
		return
	}
	var users, groups []string
	for _, u := range p.units {
		user, group := u.values["User"], u.values["Group"]
		if _, stock := illumos.User(user); !stock && user != "" {
			users = append(users, user)
		}
		if _, stock := illumos.Group(group); !stock && group != "" && group != user {
			groups = append(groups, group)
		}
	}
	p.accounts("groups", groups)
	p.accounts("users", users)
	p.line("  services:")
	for i, u := range p.units {
		if !slices.ContainsFunc(p.units[:i], func(other unit) bool { return other.name == u.name }) {
			p.service(u)
		}
	}
}

func (p *proposal) accounts(key string, names []string) {
	for i, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if i == 0 {
			p.line("  " + key + ":")
		}
		p.line("    - name: %s", name)
	}
}

func (p *proposal) service(u unit) {
	p.line("    - name: %s # from %s\n      command: %s", u.name, u.file, strings.TrimLeft(u.values["ExecStart"], "-+!:"))
	for _, field := range [][2]string{{"User", "user"}, {"Group", "group"}, {"WorkingDirectory", "directory"}} {
		if value := u.values[field[0]]; value != "" {
			p.line("      "+field[1]+": %s", value)
		}
	}
	if kind := u.values["Type"]; kind == "forking" || kind == "oneshot" {
		p.line("      type: %s", kind)
	}
	if strings.Contains(u.values["AmbientCapabilities"], "CAP_NET_BIND_SERVICE") {
		p.line("      privileges: [net_privaddr]")
	}
	for i, setting := range u.environment {
		if i == 0 {
			p.line("      environment:")
		}
		name, value, _ := strings.Cut(setting, "=")
		p.line("        %s: %s", name, value)
	}
	p.line("      enabled: true")
	for _, name := range []string{"EnvironmentFile", "ExecStartPre", "ExecStartPost", "ExecStop", "ExecReload"} {
		if u.values[name] != "" {
			p.notes.Addf(source.Pos{File: u.file}, "%s is not carried over; see whether the service needs it", name)
		}
	}
}

package script

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
)

func isSystemProgram(name string) bool {
	return slices.Contains([]string{"/bin", "/sbin", "/etc", "/usr/bin", "/usr/sbin", "/usr/xpg4/bin", "/usr/ucb", "/usr/gnu/bin"}, path.Dir(name))
}

// isRegistrar reports whether a program is one that every system has for installers.
func isRegistrar(name string) bool {
	return slices.Contains([]string{
		"/usr/sbin/add_drv", "/usr/sbin/update_drv", "/usr/sbin/rem_drv", "/usr/sbin/useradd", "/usr/sbin/userdel", "/usr/sbin/usermod",
		"/usr/sbin/groupadd", "/usr/sbin/groupdel", "/usr/sbin/roleadd", "/usr/sbin/svcadm", "/usr/sbin/svccfg", "/usr/bin/svcs",
		"/usr/bin/svcprop", "/usr/bin/getent", "/usr/bin/zonename", "/sbin/zonename",
	}, name)
}

// external stands for a program, and returns its exit status.
func (r *run) external(args []string, s *state) int {
	program := args[0]
	name, args := program, args[1:]
	if file := r.path(name); isSystemProgram(file) {
		name = path.Base(file)
	}
	if len(args) > 0 && r.onlyRuns(name, args[0]) {
		if name == "chroot" {
			args = args[1:]
			defer func(dir string) { s.vars[workingDir] = dir }(cmp.Or(s.vars[workingDir], unknown))
			s.vars[workingDir] = "/"
		}
		if len(args) > 0 {
			return r.external(args, s)
		}
	}
	if name == "xargs" && len(args) > 0 && !strings.HasPrefix(args[0], "-") && symtext.Known(s.in) && !strings.ContainsAny(s.in, `"'\`) {
		return r.external(append(slices.Clip(args), strings.Fields(r.input(s)(nil))...), s)
	}
	for _, family := range []func(string, []string, *state) (string, int, bool){r.textTool, r.query, r.fileTool, r.modeTool, r.databaseTool, r.serviceTool, r.driverTool, r.accountTool} {
		if output, status, ok := family(name, args, s); ok {
			r.print(s, output)
			return status
		}
	}
	r.print(s, unknown)
	if onlyReads(name, args) {
		return undecided
	}
	if slices.Equal(args, []string{"stop"}) && r.stopsService(program, s) {
		return r.succeeds()
	}
	if strings.HasPrefix(program, "/") {
		program = r.path(program)
	}
	if name == "install" || name == "ginstall" || program == "/opt/csw/bin/ginstall" {
		if status, ok := r.install(program, args, s); ok {
			return status
		}
	}
	r.remains("")
	return undecided
}

// onlyRuns reports whether a program does no more than run the rest of its arguments.
func (r *run) onlyRuns(name, first string) bool {
	if name == "chroot" {
		return r.path(first) == "/"
	}
	return (name == "command" || name == "pfexec" || name == "env") && !strings.HasPrefix(first, "-") && !strings.Contains(first, "=")
}

func (r *run) textTool(name string, args []string, s *state) (output string, status int, ok bool) {
	// A tool that reads a file which is not known may not find it.
	input := func(files []string) string {
		content := r.input(s)(files)
		if len(files) > 0 && strings.HasPrefix(content, unknown) {
			status = undecided
		}
		return content
	}
	switch name {
	case "true", "sleep", "sync", "logger":
	case "false":
		status = 1
	case "[":
		if len(args) == 0 || args[len(args)-1] != "]" {
			return "", undecided, true
		}
		status = r.notingAbsence(func() int { return r.test(args[:len(args)-1], s) })
	case "test":
		status = r.notingAbsence(func() int { return r.test(args, s) })
	case "echo":
		output = symtext.Echo(args)
	case "print":
		output = symtext.Echo(args)
		if strings.HasPrefix(output, "-") {
			output = unknown
		}
	case "printf":
		output = symtext.Printf(args)
	case "gettext":
		output = unknown
	case "cat":
		output = input(args)
	case "grep", "egrep", "fgrep":
		r.noteModule(args, s)
		output, status = symtext.Grep(name, args, r.input(s))
		r.answered(output, status)
	case "sed":
		output, ok = symtext.Sed(args, input)
		return output, status, ok
	case "awk", "nawk":
		var own int
		output, own, ok = symtext.Awk(args, input)
		return output, and(own, status), ok
	case "cut":
		output = symtext.Cut(args, input)
	case "wc":
		if !slices.Equal(args, []string{"-l"}) {
			return "", 0, false
		}
		output = symtext.CountLines(r.input(s)(nil))
	case "tr":
		output = symtext.Tr(args, r.input(s)(nil))
	case "expr":
		output, status = symtext.Expr(args)
	case "basename", "dirname":
		output = symtext.PathPart(name, args)
	default:
		return "", 0, false
	}
	r.spend(len(output) / 64)
	return output, status, true
}

// query answers what is the same on every system that has IPS and the architecture.
func (r *run) query(name string, args []string, s *state) (output string, status int, ok bool) {
	reply := unknown
	switch line := strings.Join(append([]string{name}, args...), " "); {
	case line == "uname -p" || line == "mach":
		reply = r.Arch
	case line == "uname" || line == "uname -s":
		reply = "SunOS"
	case line == "uname -r":
		reply, r.log.asksRelease = cmp.Or(r.release, "5.11"), true
	case line == "uname -m" || line == "arch -k":
		reply = r.platform()
	case line == "isainfo -b":
		reply = "64"
	case line == "isainfo -k" || line == "isainfo -n":
		if isa, ok := map[string]string{"i386": "amd64", "sparc": "sparcv9"}[r.Arch]; ok {
			reply = isa
		}
	case line == "id":
		reply = "uid=0(root) gid=0(root)"
	case line == "whoami":
		reply = "root"
	case line == "zonename":
		reply = r.zone()
	case line == "modinfo":
		return r.modules(s), 0, true
	case name == "date" && len(args) == 1 && strings.HasPrefix(args[0], "+"):
	case name == "mktemp" && !slices.ContainsFunc(args, func(arg string) bool { return arg != "-d" && !isScratch(arg) }):
		r.log.scratch++
		reply = "/tmp/" + symtext.Unique + strings.Repeat("x", r.log.scratch%64)
	case name == "uname" && slices.Contains(args, "-S"): // it sets the host's name
		return "", 0, false
	case name != "uname" && name != "isainfo" && name != "arch" && name != "modinfo":
		return "", 0, false
	}
	return reply + "\n", 0, true
}

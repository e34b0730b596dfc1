package script

import (
	"path"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// otherRoot is where the scenarios with pkgadd -R install to.
const otherRoot = "/mnt/other-root"

// installerVariables are set by pkgadd, and by no file that a script reads.
var installerVariables = []string{"ARCH", "BASEDIR", "CLIENT_BASEDIR", "PKG", "PKGINST", "PKG_INSTALL_ROOT"}

// isMistakenRoot reports whether a name is one such as PKG_ROOT_DIR, which
// authors write for PKG_INSTALL_ROOT. pkgadd does not set it, and passes on
// none of its caller's variables.
func isMistakenRoot(name string) bool {
	return strings.HasPrefix(name, "PKG_") && strings.Contains(name, "ROOT") && name != "PKG_INSTALL_ROOT"
}

// scenario is the circumstances of one run.
type scenario struct {
	script string // postinstall, preremove, ...
	// open assumes nothing about what the system already has, nor that a command
	// succeeds: such a run finds all that a script may do. Any other is a first
	// installation, or the removal after one, and finds what it is sure to do.
	open      bool
	root      string // PKG_INSTALL_ROOT
	nonGlobal bool
	// release is what uname -r prints, if not 5.11. Such a run only finds the work
	// that the script's author meant for the newest system of the time.
	release string
}

const solaris10 = "5.10"

func (c scenario) removing() bool { return strings.HasSuffix(c.script, "remove") }

func (c scenario) filesInPlace() bool { return c.script == "postinstall" || c.script == "preremove" }

func (r *run) zone() string {
	r.log.asksZone = true
	switch {
	case r.open:
		return unknown
	case r.nonGlobal:
		return "zone" + unknown
	}
	return "global"
}

// platform is the output of uname -m.
func (r *run) platform() string {
	if arch, platform, ok := strings.Cut(r.Params["ARCH"], "."); ok && arch == r.Arch && syntax.ValidName(platform) {
		return platform
	}
	if r.Arch == "i386" {
		return "i86pc"
	}
	return "sun4" + unknown
}

// isAnswer reports whether a request or checkinstall script may have set a variable.
func (r *run) isAnswer(name string) bool {
	if r.script == "request" || name == "BASEDIR" {
		return false
	}
	return slices.ContainsFunc([]string{"request", "checkinstall"}, func(script string) bool {
		f, ok := r.Scripts[script]
		return ok && script != r.script && (f.Text == "" || r.mentions(script)[name])
	})
}

// mentions returns the words of a script.
func (a *analysis) mentions(script string) map[string]bool {
	if a.words[script] == nil {
		a.words[script] = map[string]bool{}
		for word := range strings.FieldsFuncSeq(a.Scripts[script].Text, func(c rune) bool { return !syntax.ValidName("_" + string(c)) }) {
			a.words[script][word] = true
		}
	}
	return a.words[script]
}

// start returns the shell as pkgadd starts it.
func (r *run) start(facts []Fact) *state {
	s := &state{vars: map[string]string{}, in: terminal, facts: facts}
	for name, value := range r.Params {
		if syntax.ValidName(name) && !r.isAnswer(name) {
			s.vars[name] = value
		}
	}
	// ISA is the placeholder that a Makefile fills.
	if arch := r.Params["ARCH"]; arch == "" || arch == "ISA" {
		s.vars["ARCH"] = r.Arch
	}
	if name, ok := r.Params["PKG"]; ok {
		s.vars["PKGINST"] = name
	}
	s.vars["CLIENT_BASEDIR"] = path.Join("/", r.BaseDir)
	s.vars["BASEDIR"] = path.Join("/", r.root, r.BaseDir)
	s.vars["OPTIND"], s.vars[maskKey] = "1", "022"
	for _, f := range facts {
		if f.Type == answer {
			s.vars[f.Name] = f.Value
		}
	}
	for _, name := range []string{"HOME", "INST_DATADIR", "LANG", "PATH", "PKGSAV", "SUNW_PKG_INSTALL_ZONENAME", "TERM", "TZ"} {
		s.vars[name] = unknown
	}
	s.vars["PKG_INSTALL_ROOT"], s.vars["UPDATE"] = unset, unset
	if r.root != "" {
		s.vars["PKG_INSTALL_ROOT"] = r.root
	}
	if r.open {
		s.vars["UPDATE"] = unknown
	}
	if r.script == "request" || r.script == "checkinstall" {
		s.args = []string{responseFile}
	}
	return s
}

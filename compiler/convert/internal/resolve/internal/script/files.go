package script

import (
	"path"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
)

// path returns a file's name as it is within the root that is installed to. A
// name relative to the working directory is unknown.
func (r *run) path(name string) string {
	if !strings.HasPrefix(name, "/") {
		return unknown
	}
	name = path.Clean(name)
	if rest, ok := strings.CutPrefix(name+"/", otherRoot+"/"); ok {
		return path.Clean("/" + rest)
	}
	return name
}

// isScratch reports whether a file is one that does not outlast the installation.
func isScratch(name string) bool {
	return strings.HasPrefix(name, "/tmp/") || strings.HasPrefix(name, "/var/tmp/")
}

func isDevice(name string) bool {
	return slices.Contains([]string{"/dev/null", "/dev/tty", "/dev/stdout", "/dev/stderr", "/dev/console", "/dev/msglog"}, name)
}

func (r *run) print(s *state, text string) {
	switch {
	case r.sink == toState:
		s.out = symtext.Bound(s.out + text)
	case r.sink == toUser && strings.TrimSpace(text) != "" && symtext.Prefix(text) != "":
		r.log.prints = true
	}
}

func (r *run) readFile(name string, s *state) string {
	if name == "/dev/null" {
		return ""
	}
	if _, ok := tables[name]; ok {
		return r.table(name, s).String()
	}
	if content, ok := s.vars[name]; ok && isScratch(name) {
		return content
	}
	return unknown
}

// input reads files, or else all of the standard input.
func (r *run) input(s *state) symtext.Input {
	return func(files []string) (content string) {
		if len(files) == 0 {
			files = []string{"-"}
		}
		for _, name := range files {
			if name != "-" {
				content += r.readFile(r.path(name), s)
			} else {
				content += s.in
				if symtext.Known(s.in) {
					s.in = ""
				}
			}
			content = symtext.Bound(content)
		}
		r.spend(len(content) / 64)
		return content
	}
}

func (r *run) writeFile(name, content string, appends bool, s *state) {
	_, isTable := tables[name]
	switch {
	case isDevice(name):
	case isScratch(name):
		if appends {
			content = r.readFile(name, s) + content
		}
		if !strings.Contains(name, unknown) && !strings.Contains(name, symtext.Fields) {
			s.vars[name] = symtext.Bound(content)
		}
	case isTable:
		r.writeTable(name, content, appends, s)
	case name == "/reconfigure":
		r.record(effect{needsDriver: true})
	case name == responseFile:
		r.respond(content, appends, s)
	case appends || !r.redirecting:
		r.remains("")
	default:
		r.writeOwnFile(name, content, s)
	}
}

var everySystemsDirs = strings.Fields(`/ /etc /etc/init.d /etc/rc0.d /etc/rc1.d /etc/rc2.d /etc/rc3.d /etc/rcS.d /usr /usr/bin /var
	/var/svc /var/svc/manifest /lib/svc /lib/svc/manifest /lib/svc/method`)

var everySystemsDevices = []string{"/dev/null", "/dev/random", "/dev/urandom", "/dev/zero"}

func (r *run) fileTest(op, name string, s *state) int {
	_, isTable := tables[name]
	content, written := s.vars[name]
	switch {
	case isTable && slices.Contains([]string{"-e", "-f", "-r", "-s", "-w"}, op),
		slices.Contains([]string{"-e", "-f", "-r", "-x"}, op) && isRegistrar(name),
		op == "-c" && slices.Contains(everySystemsDevices, name),
		op == "-d" && slices.Contains(everySystemsDirs, name):
		return 0
	case op == "-s" && written && isScratch(name):
		return not(symtext.Equal(content, ""))
	}
	return r.pathTest(op, name, s)
}

// redirection is what a statement's redirections amount to.
type redirection struct {
	in, out        string
	reads, appends bool
	sink           sink
}

func (r *run) redirection(redirs []*syntax.Redirect, s *state) redirection {
	to := redirection{sink: r.sink}
	for _, redir := range redirs {
		standard := redir.N == nil || redir.N.Value == "1" || redir.N.Value == "0"
		switch redir.Op {
		case syntax.Hdoc, syntax.DashHdoc:
			to.in, to.reads = r.hereDocument(redir, s), standard
		case syntax.WordHdoc:
			to.in, to.reads = r.text(redir.Word, s)+"\n", standard
		case syntax.RdrIn:
			name := r.path(r.text(redir.Word, s))
			to.in, to.reads = r.readFile(name, s), standard
			if name == "/dev/tty" {
				to.in = terminal
			}
		case syntax.DplIn:
			to.in, to.reads = unknown, standard
		case syntax.DplOut:
			if _, isDescriptor := symtext.Number(r.text(redir.Word, s)); !isDescriptor && redir.Word.Lit() != "-" && redir.Word.Lit() != "/dev/null" {
				r.remains("")
			} else if standard {
				to.sink = toUser
			}
		default:
			name, appends := r.place(r.text(redir.Word, s), s), strings.HasSuffix(redir.Op.String(), ">>")
			switch {
			case !standard || to.out != "":
				r.writeFile(name, unknown, appends, s)
			case isDevice(name):
				to.sink = toNowhere
			default:
				to.out, to.appends, to.sink = name, appends, toState
			}
		}
	}
	return to
}

func (r *run) hereDocument(redir *syntax.Redirect, s *state) string {
	if redir.Hdoc == nil {
		return ""
	}
	text := redir.Hdoc.Lit()
	if delimiter := redir.Word.Lit(); delimiter != "" && !strings.Contains(delimiter, `\`) {
		text = concat(r.pieces(redir.Hdoc.Parts, inHereDocument, s))
	}
	if redir.Op != syntax.DashHdoc {
		return symtext.Bound(text)
	}
	var b strings.Builder
	for line := range strings.Lines(text) {
		b.WriteString(strings.TrimLeft(line, "\t"))
	}
	return symtext.Bound(b.String())
}

func (r *run) redirected(redirs []*syntax.Redirect, s *state, body func(*state) []*state) []*state {
	if len(redirs) == 0 {
		return body(s)
	}
	here, was, in, out := r.here, r.sink, s.in, s.out
	to := r.redirection(redirs, s)
	if to.reads {
		s.in = to.in
	}
	if to.out != "" {
		s.out = ""
	}
	r.sink = to.sink
	states := body(s)
	r.here, r.sink = here, was
	for _, s := range states {
		if to.reads {
			s.in = in
		}
		if to.out != "" {
			r.redirecting = true
			r.writeFile(to.out, s.out, to.appends, s)
			s.out, r.redirecting = out, false
		}
	}
	return states
}

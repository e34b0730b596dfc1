package recipe

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/distro"
	"github.com/ipsmk/ipsmk/compiler/internal/shell"
	"github.com/ipsmk/ipsmk/compiler/internal/upstream"
	"github.com/ipsmk/ipsmk/compiler/recipe/internal/fetch"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// faultFunc records a fault at a key path.
type faultFunc func(key, format string, args ...any)

func (r *Recipe) validate(place func(key string) source.Pos) error {
	var errs source.ErrorList
	fault := func(key, format string, args ...any) { errs.Addf(place(key), format, args...) }
	if !slices.Contains([]System{"", Lunar, SourceMage, Canopsis, RSPM}, r.System) {
		fault("system", "system %.60q is unknown; write lunar, sourcemage, canopsis or rspm, or leave it out", r.System)
	}
	checkNeeds("needs", r.Needs, fault)
	checkNeeds("provided", r.Provided, fault)
	for i, s := range r.Sources {
		s.validate(fmt.Sprint("sources.", i), fault)
	}
	for i, p := range r.Patches {
		if p.File == "" || p.Strip != nil && *p.Strip < 0 {
			fault(fmt.Sprint("patches.", i), "a patch takes a file, and a strip of 0 or more")
		}
	}
	for i, o := range r.Options {
		key := fmt.Sprint("options.", i)
		if slices.ContainsFunc(r.Options[:i], func(p Option) bool { return p.Name == o.Name }) {
			fault(key, "option %s is declared twice", o.Name)
		}
		o.validate(key, fault)
	}
	for name := range r.Env {
		if err := shell.CheckName(name); err != nil {
			fault("env."+name, "%v", err)
		}
	}
	if r.Check != nil && (r.Check.URL == "" || r.Check.Regex == "") {
		fault("check", "check takes a url and a regex")
	}
	return errs.Err()
}

func checkNeeds(key string, needs []string, fault faultFunc) {
	for i, need := range needs {
		for name := range strings.SplitSeq(need, "|") {
			if err := ips.CheckName(name); err != nil {
				fault(fmt.Sprint(key, ".", i), "%v", err)
			}
		}
	}
}

func (s Source) validate(key string, fault faultFunc) {
	switch name := s.name(); {
	case name == "" && s.Link == nil:
		fault(key, "a source takes urls, a link, a path or a file")
	case name != "" && !isFileName(name):
		fault(key+".file", "%.120q cannot name a source; give a file with no slash", name)
	}
	if s.Path != "" && (len(s.URLs) > 0 || s.Link != nil) {
		fault(key+".path", "a source with a path takes no urls and no link")
	}
	if s.Link != nil && (s.Link.URL == "" || s.Link.Regex == "") {
		fault(key+".link", "a link takes a url and a regex")
	} else if s.Link != nil {
		if _, err := upstream.Compile(s.Link.Regex); err != nil {
			fault(key+".link.regex", "%v", err)
		}
	}
	for i, text := range s.Hashes {
		if err := upstream.CheckHash(text); err != nil {
			fault(fmt.Sprint(key, ".hashes.", i), "%v", err)
		}
	}
	if sig := s.Signature; sig != nil && (sig.Keyring == "" || !isFileName(sig.source().name())) {
		fault(key+".signature", "a signature takes a keyring, and urls or a path")
	}
}

func isFileName(name string) bool {
	return name != "" && name != "." && name != ".." && !strings.ContainsAny(name, "/\x00")
}

// name is empty for a source that only its Link can name.
func (s Source) name() string {
	switch {
	case s.File != "":
		return s.File
	case s.Path != "":
		return path.Base(s.Path)
	case len(s.URLs) > 0:
		return fetch.Name(s.URLs[0])
	}
	return ""
}

func (s Signature) source() Source { return Source{File: s.File, URLs: s.URLs, Path: s.Path} }

func (o Option) validate(key string, fault faultFunc) {
	if o.Name == "" || strings.ContainsAny(o.Name, "=: \t\n") {
		fault(key+".name", "an option takes a name with no blank, colon or =")
	}
	if _, err := o.accept(o.Default); err != nil {
		fault(key+".default", "%v", err)
	}
	if !o.isSwitch() && (o.On != "" || o.Off != "" || len(o.Needs)+len(o.Provided) > 0) {
		fault(key, "option %s has with, without or needs, so its default must be y or n", o.Name)
	}
	if err := shell.CheckName(o.Into); err != nil && o.Into != "" {
		fault(key+".into", "%v", err)
	}
	checkNeeds(key+".needs", o.Needs, fault)
	checkNeeds(key+".provided", o.Provided, fault)
}

func (o Option) isSwitch() bool {
	return len(o.Choices) == 0 && distro.YesOrNo(o.Default) != ""
}

// accept returns the value that the scripts see for what a person wrote.
func (o Option) accept(text string) (string, error) {
	switch {
	case o.isSwitch():
		if value := distro.YesOrNo(text); value != "" {
			return value, nil
		}
		return "", fmt.Errorf("option %s is y or n, not %.60q", o.Name, text)
	case len(o.Choices) > 0 && !slices.Contains(o.Choices, text):
		return "", fmt.Errorf("option %s is one of %s, not %.60q", o.Name, strings.Join(o.Choices, ", "), text)
	}
	return text, nil
}

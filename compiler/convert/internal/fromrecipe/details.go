package fromrecipe

import (
	"fmt"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/upstream"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// checkKnown returns an error unless variables have values that can be trusted.
// It gives the refusals as causes.
func checkKnown(sh *basheval.Shell, file string, refusals []basheval.Refusal, names ...string) error {
	if err := sh.Err(); err != nil {
		return err
	}
	for _, name := range names {
		if sh.Get(name) != "" && !sh.Doubtful(name) {
			continue
		}
		var errs source.ErrorList
		for _, r := range refusals {
			errs.Addf(r.Pos, "%s cannot be told, since %s; write its value in %s", name, r.Cause, file)
		}
		if len(errs) == 0 {
			errs.Addf(source.Pos{File: file}, "sets no %s", name)
		}
		return errs.Err()
	}
	return nil
}

// known returns a variable's values, or none if they are doubtful.
func known(sh *basheval.Shell, name string) []string {
	if sh.Doubtful(name) {
		return nil
	}
	return sh.List(name)
}

// describe takes from DETAILS what both systems say of a package. description is what it printed.
func (r *reading) describe(sh *basheval.Shell, system recipe.System, nameVariable, description string) {
	r.version = sh.Get("VERSION")
	r.recipe = &recipe.Recipe{System: system, Name: joinWords(known(sh, nameVariable)...), Version: r.version}
	r.set("pkg.summary", joinWords(known(sh, "SHORT")...))
	r.set("pkg.description", description)
	r.set("info.upstream-url", known(sh, "WEB_SITE")...)
	r.set("info.maintainer", known(sh, "MAINTAINER")...)
	r.set("info.license", known(sh, "LICENSE")...)
	r.set("info.keyword", strings.Fields(joinWords(known(sh, "KEYWORDS")...))...)
	for _, name := range []string{"ENTERED", "UPDATED", "PATCHLEVEL", "SECURITY_PATCH", "REPLACES"} {
		r.set(string(system)+"."+strings.ReplaceAll(strings.ToLower(name), "_", "-"), joinWords(known(sh, name)...))
	}
}

var sourceVariable = lazy.Regexp(`^SOURCE([1-9]\d{0,3})?$`)

// sourceVariables returns SOURCE, SOURCE2 and on, as far as they are set and
// known. For one that is not, it adds a marker.
func (r *reading) sourceVariables(sh *basheval.Shell) []string {
	names := slices.DeleteFunc(sh.Names(), func(name string) bool { return !sourceVariable().MatchString(name) })
	slices.SortFunc(names, func(a, b string) int { return numberOf(a) - numberOf(b) })
	return slices.DeleteFunc(names, func(name string) bool {
		doubtful := slices.ContainsFunc([]string{"", "_URL", "_URL_FULL", "_VFY", "_HASH", "_GPG"}, func(suffix string) bool { return sh.Doubtful(name + suffix) })
		file := sh.Get(name)
		switch {
		case doubtful:
			r.mark(draft.KindSource, name+" depends on what was not evaluated: add it to the sources.")
		case file != "" && (file != path.Base(file) || file == "." || file == ".." || file == "/"):
			r.mark(draft.KindSource, name+" is not a file's name: add it to the sources.", name+"="+file)
		default:
			return file == ""
		}
		return true
	})
}

// addresses returns those of a source's addresses that a build can fetch. It
// adds a marker for the others.
func (r *reading) addresses(file string, all []string) (usable []string) {
	var others []string
	for _, address := range all {
		u, err := url.Parse(address)
		if err != nil || u.Host == "" && u.Scheme != "file" || !slices.Contains([]string{"http", "https", "ftp", "file"}, u.Scheme) {
			others = append(others, address)
		} else if !slices.Contains(usable, address) {
			usable = append(usable, address)
		}
	}
	switch {
	case len(usable) == 0:
		r.mark(draft.KindSource, fmt.Sprintf("%s has no address that a build can fetch: give it urls, or put the file in the source cache.", file), others...)
	case len(others) > 0:
		r.comments = append(r.comments, "Not an address that a build can fetch: "+strings.Join(others, " "))
	}
	return usable
}

// addHash gives a source a hash, or else a marker.
func (r *reading) addHash(s *recipe.Source, algorithm, digest string) {
	hash := strings.ToLower(algorithm + ":" + digest)
	if upstream.CheckHash(hash) != nil {
		r.mark(draft.KindSource, fmt.Sprintf("The checksum of %s is malformed, so it is not checked: give it hashes.", s.File), hash)
		return
	}
	s.Hashes = append(s.Hashes, hash)
}

func words(values []string) []string { return strings.Fields(strings.Join(values, " ")) }

// numberOf returns 1 for SOURCE, and 2 for SOURCE2.
func numberOf(variable string) int {
	n, _ := strconv.Atoi(variable[len("SOURCE"):])
	return max(n, 1)
}

package pkgrepo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/inspect"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func (t *tool) verifyCommand() *verb.Command {
	return &verb.Command{
		Name:    "verify",
		Summary: "check manifests, payloads, catalogs, signatures and dependencies",
		About: `verify names each fault with its kind, its package and its file. It changes nothing,
and warnings alone do not fail it. It trusts the certificates in the folder that the
property repository/trust-anchor-directory names. Every dependency must be met within
the repository, unless a file of -i or of /usr/share/pkg/ignored_deps waives it.`,
		Examples: []verb.Example{t.example("Check packages that depend on the system's.", "verify -s repo --disable dependency")},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			p := addPublisherFlag(fs, onlyPublisher)
			strict := fs.BoolP("all-dependencies", "d", false, "also check the dependencies that are waived, or optional")
			files := fs.StringArrayP("ignore", "i", nil, "waive the dependencies that `FILE` lists (repeatable)")
			disabled := fs.StringArray("disable", nil, "leave out a `CHECK`: dependency is the only one")
			web := verb.AddHTTPFlags(fs)
			return t.Alone(func(ctx context.Context, e *verb.Env) error {
				switch {
				case slices.ContainsFunc(*disabled, func(name string) bool { return !strings.EqualFold(name, "dependency") }):
					return verb.Usagef("--disable takes only dependency")
				case len(*disabled) > 0 && (*strict || len(*files) > 0):
					return verb.Usagef("-d and -i are for the check of dependencies, which --disable leaves out")
				}
				var depends *inspect.DependencyOptions
				if len(*disabled) == 0 {
					waivers, err := t.readWaivers(*files)
					if err != nil {
						return err
					}
					depends = &inspect.DependencyOptions{Strict: *strict, Waivers: waivers}
				}
				return t.Read(web, func(from publish.Source) error { return verify(ctx, e, from, p, depends) })
			})
		},
	}
}

// readWaivers reads files of ignored dependencies, and those of the system.
func (t *tool) readWaivers(files []string) (all []inspect.Waiver, err error) {
	debug, err := verb.ParseDefines(t.debug)
	if err != nil {
		return nil, err
	}
	dir := cmp.Or(debug["ignored_deps"], "/usr/share/pkg/ignored_deps")
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		files = append(files, filepath.Join(dir, entry.Name()))
	}
	var faults []error
	for _, file := range files {
		waivers, err := inspect.ReadWaivers(file)
		all, faults = append(all, waivers...), append(faults, err)
	}
	return all, errors.Join(faults...)
}

// inspection is what verify and fix find first.
type inspection struct {
	publishers []string
	packages   int
	faults     []publish.Fault
	status     error // a partial success, if a publisher is unknown
}

func examine(ctx context.Context, e *verb.Env, from publish.Source, p *publisherFlag) (inspection, error) {
	chosen, status, err := p.choose(ctx, e, from)
	if err != nil {
		return inspection{}, err
	}
	bar := e.StartProgress("verifying", 0)
	defer bar.Stop()
	fmris, faults, err := inspect.Verify(ctx, from, namesOf(chosen), bar.Set)
	return inspection{namesOf(chosen), len(fmris), faults, status}, err
}

func verify(ctx context.Context, e *verb.Env, from publish.Source, p *publisherFlag, depends *inspect.DependencyOptions) error {
	found, err := examine(ctx, e, from, p)
	if err != nil {
		return err
	}
	printFaults(e, found.faults)
	if depends != nil {
		depends.Publishers = found.publishers
		unmet, err := inspect.CheckDependencies(ctx, from, *depends)
		if err != nil {
			return fmt.Errorf("the dependencies cannot be checked: %w", err)
		}
		printFaults(e, unmet)
		found.faults = append(found.faults, unmet...)
	}
	return cmp.Or(ConcludeVerify(e, found.packages, found.faults), found.status)
}

// ConcludeVerify prints the summary of a verification, and returns its outcome: warnings alone do not fail it.
func ConcludeVerify(e *verb.Env, packages int, faults []publish.Fault) error {
	serious := len(slices.DeleteFunc(slices.Clone(faults), func(f publish.Fault) bool { return f.Warning }))
	e.Notef("%s verified: %s, %s", verb.Count(packages, "package"), verb.Count(serious, "fault"), verb.Count(len(faults)-serious, "warning"))
	return verb.Outcome(0, serious)
}

func printFaults(e *verb.Env, faults []publish.Fault) {
	for _, f := range faults {
		level, subject := "ERROR", "Path"
		if f.Warning {
			level = "WARNING"
		}
		if strings.HasPrefix(f.Subject, "pkg://") {
			subject = "Package"
		}
		for _, field := range [][2]string{{level, f.Kind}, {subject, f.Subject}, {"Path", f.Path}, {"Detail", f.Message}} {
			if field[1] != "" {
				e.Printf("%7s: %s", field[0], field[1])
			}
		}
		e.Printf("")
	}
}

func (t *tool) fixCommand() *verb.Command {
	c := &verb.Command{
		Name:    "fix",
		Summary: "withdraw broken packages, and rebuild a damaged catalog",
		About: `fix verifies a file repository, and takes each broken package out of the catalog. It
moves the manifest and the damaged payloads into the publisher's folder
pkg5-quarantine, and deletes nothing. It then names the packages to publish again.
It fails if a fault is left that it cannot mend`,
		Examples: []verb.Example{t.example("Mend a repository, and see each step.", "fix -v -s repo")},
	}
	// Our own verify leaves dependencies to lint, and so does our fix.
	checksDependencies := t.Pkg5
	if checksDependencies {
		c.About += ", such as a dependency that is not met"
	}
	c.About += "."
	c.Setup = func(fs *pflag.FlagSet) verb.RunFunc {
		verbose := fs.BoolP("verbose", "v", false, "print each fault, and each file that is moved")
		p := addPublisherFlag(fs, onlyPublisher)
		return t.Alone(func(ctx context.Context, e *verb.Env) error {
			var depends *inspect.DependencyOptions
			if checksDependencies {
				waivers, err := t.readWaivers(nil)
				if err != nil {
					return err
				}
				depends = &inspect.DependencyOptions{Waivers: waivers}
			}
			return t.Change(e, func(r *repo.Repository) error { return fix(ctx, e, r, p, depends, *verbose) })
		})
	}
	return c
}

func fix(ctx context.Context, e *verb.Env, r *repo.Repository, p *publisherFlag, depends *inspect.DependencyOptions, verbose bool) error {
	found, err := examine(ctx, e, r, p)
	if err != nil {
		return err
	}
	if verbose {
		printFaults(e, found.faults)
	}
	repair, err := r.Fix(ctx, found.faults)
	for _, path := range slices.Sorted(maps.Keys(repair.Moved)) {
		if verbose || err != nil {
			e.Printf("moved %s to %s", path, repair.Moved[path])
		}
	}
	if err != nil {
		return err
	}
	for _, name := range repair.Rebuilt {
		e.Printf("rebuilt the catalog of %s", name)
	}
	for _, fmri := range repair.Withdrawn {
		e.Printf("withdrew %s; publish it again", fmri)
	}
	if depends != nil {
		depends.Publishers = found.publishers
		unmet, err := inspect.CheckDependencies(ctx, r, *depends)
		if err != nil {
			return err
		}
		repair.Left = append(repair.Left, unmet...)
	}
	for _, f := range repair.Left {
		e.Report(fmt.Errorf("not mended: %s: %s: %s", f.Subject, f.Kind, f.Message))
	}
	e.Notef("%s verified: %d withdrawn, %s left", verb.Count(found.packages, "package"), len(repair.Withdrawn), verb.Count(len(repair.Left), "fault"))
	return cmp.Or(verb.Outcome(0, len(repair.Left)), found.status)
}

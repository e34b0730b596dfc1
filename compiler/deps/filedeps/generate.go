package filedeps

import (
	"context"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/compiler/deps/internal/search"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// GenerateOptions say where payloads are, and how to read their run paths.
type GenerateOptions struct {
	// Proto has the folders in which payloads are looked for, in order.
	Proto []string
	// Tokens has the values of run-path tokens such as PLATFORM.
	Tokens map[string][]string
	// RunPath stands in for pkg.depend.runpath where the manifest has none.
	RunPath []string
	// KeepInternal also returns the needs that the package meets itself.
	KeepInternal bool
	// PythonPlatform, if set, is the platform in the names of Python's compiled modules.
	PythonPlatform string
}

// Generated is what a package needs.
type Generated struct {
	// Actions has the unresolved depend actions, sorted, and then the set actions
	// that list the package's SMF services and the paths that were bypassed.
	Actions []*ips.Action
	// Unanalysed has the payloads that are no ELF object, script or SMF manifest.
	Unanalysed []string
	// Errors are faults of single actions. The others have been analysed all the same.
	Warnings, Errors source.ErrorList
}

// Generate reads the payloads of a manifest. The error is for what stopped it.
func Generate(ctx context.Context, actions []*ips.Action, opts GenerateOptions) (*Generated, error) {
	result := &Generated{}
	g := &generator{opts: opts, settings: map[string][]string{}, names: map[string]bool{}}
	var scans []*scan
	for _, a := range actions {
		err := image.Validate(a)
		result.Errors.Add(err)
		switch {
		case a.Type == ips.Set:
			g.settings[a.Key()] = a.Values("value")
		case err == nil && (a.Type == ips.File || a.Type == ips.Hardlink):
			scans = append(scans, &scan{generator: g, action: a})
		}
		if a.Type == ips.File {
			g.names[path.Base(a.Key())] = true
		}
	}
	g.space = declareUsedVariants(actions, &result.Warnings)
	g.own = newIndex(g.names, []*provider{newProvider(ips.FMRI{}, actions)})
	g.services = sync.OnceValue(func() services { return g.findServices(actions) })
	parallel.Until(ctx, 2*parallel.Cores(), scans, func(_ int, s *scan) { s.run() })
	result.collect(scans)
	return result, ctx.Err()
}

func (r *Generated) collect(scans []*scan) {
	var settings []*ips.Action
	setting := func(name string) *ips.Action {
		at := slices.IndexFunc(settings, func(a *ips.Action) bool { return a.Key() == name })
		if at < 0 {
			at, settings = len(settings), append(settings, ips.NewAction(ips.Set, "name", name))
		}
		return settings[at]
	}
	texts := map[*ips.Action]string{}
	for _, s := range scans {
		for _, a := range s.found {
			r.Actions, texts[a] = append(r.Actions, a), a.String()
		}
		r.Errors = append(r.Errors, s.errs...)
		if s.unanalysed {
			r.Unanalysed = append(r.Unanalysed, s.payload)
		}
		if s.bypassed != nil {
			setting(bypassedSetting).Set("value", s.bypassed...) // pkg5 too lists only the last
		}
		if s.defines != nil {
			setting(payloadscan.ServicesSetting).Add("value", s.defines...)
		}
	}
	slices.SortFunc(r.Actions, func(a, b *ips.Action) int { return strings.Compare(texts[a], texts[b]) })
	r.Actions = append(r.Actions, settings...)
}

// declareUsedVariants returns the package's variants, with those that its actions use undeclared.
func declareUsedVariants(actions []*ips.Action, warnings *source.ErrorList) image.Space {
	space := image.Declared(actions)
	for _, a := range actions {
		for _, tag := range image.Tags(a).Outside(space) {
			warnings.Addf(a.Pos, "the package does not declare %s=%s; add: set name=%[1]s value=%[2]s, with its other values", tag.Name, tag.Value)
			space.Add(tag.Name, tag.Value)
		}
	}
	return space
}

// generator is what the scans of one manifest share.
type generator struct {
	opts     GenerateOptions
	settings map[string][]string
	space    image.Space
	own      *index
	names    map[string]bool // whether the package has a file of that name, in any folder
	services func() services
	bypass   search.Bypass
}

// locate returns the file that holds a payload.
func (g *generator) locate(a *ips.Action) (string, error) {
	for _, dir := range g.opts.Proto {
		file := hostfs.Below(dir, a.PayloadName())
		info, err := os.Stat(file)
		if err == nil && info.Mode().IsRegular() || os.IsPermission(err) {
			return file, err
		}
		if err := source.CheckLinks(file); err != nil {
			return "", err
		}
	}
	return "", fmt.Errorf("payload %s is not in %s; name its proto area with -d", a.PayloadName(), strings.Join(g.opts.Proto, ", "))
}

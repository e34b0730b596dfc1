package pkgrecv

import (
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/mogrify"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// rules are the transforms of --mog-file.
type rules struct {
	files []string // ending in "-", for the manifest
	// piped has the text of the files that can be read only once, such as standard input.
	piped string

	mu      sync.Mutex
	printed map[ips.FMRI][]string // by print operations
}

// readRules returns nil if there are no files. As in pkg5, "-" counts only if it stands alone.
func readRules(e *verb.Env, files []string) (*rules, error) {
	if len(files) == 0 {
		return nil, nil
	}
	r := &rules{printed: map[ips.FMRI][]string{}}
	named := slices.DeleteFunc(slices.Clone(files), func(name string) bool { return name == "-" })
	var err error
	if len(named) == 0 {
		_, r.piped, err = e.ReadOperand("-")
	} else if len(named) < len(files) {
		e.Warn(errors.New("--mog-file - is ignored beside other files"))
	}
	once := slices.ContainsFunc(named, func(name string) bool {
		info, err := os.Stat(name)
		return err != nil || !info.Mode().IsRegular() || strings.HasPrefix(name, "/dev/")
	})
	if !once {
		r.files = named // so that a fault names its file
	}
	for i := 0; once && err == nil && i < len(named); i++ {
		var text string
		text, err = source.ReadFile(named[i])
		r.piped += text + "\n"
	}
	r.files = append(r.files, "-")
	return r, err
}

func (r *rules) apply(ctx context.Context, fmri ips.FMRI, manifest []byte) ([]byte, error) {
	stdin := io.MultiReader(strings.NewReader(r.piped+"\n"), bytes.NewReader(manifest))
	result, err := mogrify.Run(ctx, r.files, mogrify.Options{Stdin: stdin})
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.printed[fmri] = result.Printed
	return result.Manifest, nil
}

// conclude prints what the transforms printed, and returns the error of the
// plan. An exit or abort operation sets the exit code, as for pkgmogrify.
func (r *rules) conclude(e *verb.Env, err error) error {
	if exit, ok := errors.AsType[*mogrify.Exit](err); ok {
		e.Notef("%s: %v\n%[1]s: nothing is copied", e.Name, err)
		return verb.ExitStatus(exit.Code)
	}
	if r == nil || err != nil {
		return err
	}
	for _, fmri := range slices.SortedFunc(maps.Keys(r.printed), ips.FMRI.Compare) {
		for _, line := range r.printed[fmri] {
			e.Printf("%s", line)
		}
	}
	return nil
}

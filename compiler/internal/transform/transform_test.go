package transform

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// What the language means is recorded from pkgmogrify in testdata/script/manifests.

func run(ctx context.Context, e *Engine, text string, opts Options) (string, error) {
	job := e.NewJob(opts)
	in := job.ReadText("in", text)
	var out []byte
	write := func(item Item) {
		if out = append(out, item.Macro+item.Text...); item.Action != nil {
			out = item.Action.Append(out)
		}
		out = append(out, '\n')
	}
	job.Apply(ctx, in, write)
	job.EndPackage(in, write)
	return string(out), job.Err()
}

// chain returns N0 to Nn, each of which is link with the next one's name; the last is end.
func chain(n int, link, end string) map[string]string {
	values := map[string]string{fmt.Sprint("N", n): end}
	for i := range n {
		values[fmt.Sprint("N", i)] = strings.ReplaceAll(link, "NEXT", fmt.Sprint("N", i+1))
	}
	return values
}

func TestLimits(t *testing.T) {
	const action = "dir path=a\n"
	emitUpTo := func(n int) string {
		return action + fmt.Sprintf("<transform path=a{1,%d}$ -> emit dir path=a%%(path)>", n)
	}
	for name, c := range map[string]struct {
		text          string
		macros, files map[string]string
		fault         string
	}{
		"macros at the limit":   {text: "# $(N0)", macros: chain(MaxMacroDepth-1, "$(NEXT)", "")},
		"macros too deep":       {text: "# $(N0)", macros: chain(MaxMacroDepth, "$(NEXT)", ""), fault: "in:1: $(N0) goes through more than 64 macros"},
		"a macro of itself":     {text: "\n# $(A)", macros: map[string]string{"A": "$(B)", "B": "x$(A)"}, fault: "in:2: $(A) refers to itself (A -> B -> A)"},
		"an idle cycle":         {text: "# $(B) $(B)", macros: map[string]string{"A": "$(A)", "B": "b"}},
		"macros that double":    {text: "# $(N0)", macros: chain(60, "$(NEXT)$(NEXT)", ""), fault: "expand to more than 1 MiB"},
		"many long macros":      {text: strings.Repeat("$(A)\n", 200), macros: map[string]string{"A": strings.Repeat("#", 1<<20)}, fault: "or 128 MiB"},
		"includes at the limit": {text: "<include N1>", files: chain(MaxIncludeDepth, "<include NEXT>", "")},
		"includes too deep":     {text: "<include N0>", files: chain(MaxIncludeDepth, "<include NEXT>", ""), fault: "nested more than 64 deep"},
		"one file twice":        {text: "<include a>\n<include a>", files: map[string]string{"a": action}},
		"an include of itself":  {text: "<include a>", files: map[string]string{"a": "<include b>", "b": "<include ./a>"}, fault: "b:1: a includes itself (a -> b -> a)"},
		"includes that double":  {text: "<include N0>", files: chain(40, "<include NEXT>\n<include NEXT>", strings.Repeat("#\n", 9999)), fault: "more than 2000000 lines"},
		"emits at the limit":    {text: emitUpTo(MaxEmitDepth)},
		"emits too deep":        {text: emitUpTo(MaxEmitDepth + 1), fault: "in:1: the transform at in:2: emitting goes more than 100 deep"},
		"emits that double":     {text: action + strings.Repeat("<transform path=a{1,50}$ -> emit dir path=a%(path)>\n", 2), fault: "more than 10000 lines"},
		"a value that doubles":  {text: action + strings.Repeat("<transform -> set path %(path)%(path)>\n", 60), fault: "longer than 1 MiB"},
		"an edit that swells":   {text: action + strings.Repeat("<transform -> edit path a "+strings.Repeat("a", 2000)+">\n", 9), fault: "longer than 1 MiB"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			for name, text := range c.files {
				if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			job := new(Engine).NewJob(Options{Macros: c.macros, Fragments: c.files != nil})
			job.Apply(t.Context(), job.ReadText("in", c.text), func(Item) {})
			err := job.Err()
			if (err == nil) != (c.fault == "") || err != nil && (!strings.Contains(err.Error(), c.fault) || strings.Contains(err.Error(), "\n")) {
				t.Errorf("got %.400v, want one fault with %q", err, c.fault)
			}
		})
	}
}

func TestJobsShareRulesAndTheirUse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "rules")
	const rules = "<transform path=(?=a) -> set x 1>\n<transform path=$(NAME)$ -> set y %(path)>\n<transform link -> drop>\n"
	if err := os.WriteFile(path, []byte(rules), 0o644); err != nil {
		t.Fatal(err)
	}
	var engine Engine
	var jobs sync.WaitGroup
	for i := range 8 {
		jobs.Go(func() {
			name, want := []string{"a", "b"}[i%2], []string{"dir path=a x=1 y=a\n", "dir path=a x=1\n"}[i%2]
			if got, err := run(t.Context(), &engine, "dir path=a\n<include "+path+">", Options{Macros: map[string]string{"NAME": name}}); got != want || err != nil {
				t.Errorf("got %q, %v; want %q", got, err, want)
			}
		})
	}
	jobs.Wait()
	if compiled := len(maps.Collect(engine.rules.All)); compiled != 4 {
		t.Errorf("%d rules were compiled, want 4", compiled)
	}
	if unused := engine.Unused(); len(unused) != 1 || unused[0].Pos != (source.Pos{File: path, Line: 3}) {
		t.Errorf("unused: %v", unused)
	}
}

func TestAFaultIsNotHiddenByAnAbort(t *testing.T) {
	_, err := run(t.Context(), new(Engine), "dri path=a\ndir path=a\n<transform -> abort>", Options{})
	if _, stopped := errors.AsType[*Stop](err); err == nil || stopped {
		t.Errorf("got %v", err)
	}
}

func TestAnInterruptEndsAJob(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := run(ctx, new(Engine), "dir path=a", Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func FuzzJob(f *testing.F) {
	f.Add("set name=pkg.fmri value=a@1\n$(A)file path=$(B)/b \\\n\n x=1\n<transform pkg -> emit set a=%{pkg.fmri;prefix='p';noquote}>", true)
	f.Add("file path=a/b\n<transform file path=(.)/(?=b) -> edit path %<1> '\\g<0>%(x;notfound=1)'>\n<transform -> add x \"a b\">", false)
	f.Add("dir path=a\n<transform -> delete path .>\n<transform -> print %(action.key)>\n<transform -> exit 1 a>", false)
	f.Fuzz(func(t *testing.T, text string, fragments bool) {
		if strings.Contains(text, "include") {
			t.Skip("it could name any file")
		}
		opts := Options{Macros: map[string]string{"B": "$(C)b", "C": "", "D": "$(D)"}, Fragments: fragments, Trace: !fragments}
		_, err := run(t.Context(), new(Engine), text, opts)
		faults, _ := errors.AsType[source.ErrorList](err)
		for _, fault := range faults {
			if fault.Pos.File != "in" {
				t.Errorf("a fault has no place: %v", fault)
			}
		}
	})
}

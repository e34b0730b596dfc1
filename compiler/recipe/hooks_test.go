package recipe

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs/hostfstest"
	"github.com/ipsmk/ipsmk/compiler/recipe/internal/sandboxtest"
)

func TestMain(m *testing.M) {
	Init()
	os.Exit(m.Run())
}

func TestHooksCarryWhatTheyNeed(t *testing.T) {
	sandboxtest.Need(t)
	const odd = "it's $(not) `run`\n\\"
	for name, c := range map[string]struct {
		recipe       Recipe
		files        map[string]string
		events, want string
		fails        bool
	}{
		"plain": {
			recipe: Recipe{Env: map[string]string{"ODD": odd}, Hooks: Hooks{Purge: `printf %s "$NAME $ODD" > /made; false; rm /made`}},
			events: "purge", want: "pkg " + odd, fails: true,
		},
		"lunar": {
			recipe: Recipe{System: Lunar},
			files: map[string]string{
				"files/DETAILS": "VERSION=7\r\n", "files/conf": "old\x001\xff\r\n\\c",
				"files/POST_INSTALL": `cp $SCRIPT_DIRECTORY/conf /made && sedit s/old/$VERSION/ /made`,
			},
			events: "post-install", want: "7\x001\xff\r\n\\c",
		},
		"spell": {
			recipe: Recipe{System: SourceMage, Shared: "g", Env: map[string]string{"BUILD_API": "2"}},
			files: map[string]string{
				"g/FUNCTIONS": ". $GRIMOIRE/libsay", "g/libsay": `say() { printf $1 > $INSTALL_ROOT/made; }`,
				"files/POST_INSTALL": "say wrong", "files/FINAL": "default_final && say final",
			},
			events: "post-install", want: "final",
		},
		"older spell": {
			recipe: Recipe{System: SourceMage},
			files:  map[string]string{"files/POST_INSTALL": "printf post > /made", "files/FINAL": "false"},
			events: "post-install", want: "post",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir, root := t.TempDir(), t.TempDir()
			hostfstest.Write(t, dir, c.files)
			hooks, err := c.recipe.HookFiles(dir, "pkg")
			if err != nil || len(hooks) != 1 || strings.Join(hooks[0].Action.Values("ipsmk.hook"), " ") != c.events {
				t.Fatalf("%d hooks, %v", len(hooks), err)
			}
			var out bytes.Buffer
			err = RunHook(t.Context(), root, hooks[0].Script, nil, nil, &out)
			made, _ := os.ReadFile(filepath.Join(root, "made"))
			if entries, _ := os.ReadDir(root); (err != nil) != c.fails || string(made) != c.want || len(entries) != 1 {
				t.Errorf("error %v, made %q, the root has %v\n%s", err, made, entries, &out)
			}
		})
	}
}

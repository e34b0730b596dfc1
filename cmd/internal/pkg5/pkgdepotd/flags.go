package pkgdepotd

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ini"
	"github.com/ipsmk/ipsmk/grammar/source"
)

type flags struct {
	repo, address, config, proxyBase  string
	port                              int
	accessLog, errorLog               string
	cert, key, dialog                 string
	readonly, mirror                  bool
	addContent, rebuild, refreshIndex bool
	exitReady, onlyCheck              bool
	disabled                          []string
	properties                        map[string]string
}

func declare(fs *pflag.FlagSet) *flags {
	f := &flags{}
	fs.StringVarP(&f.repo, "inst-root", "d", "", "serve the repository in `DIR` (default $PKG_REPO)")
	fs.StringVarP(&f.address, "address", "a", "", "listen on this `ADDRESS` (default 127.0.0.1)")
	fs.IntVarP(&f.port, "port", "p", -1, "listen on this `PORT` (default 80, or 443 with a certificate)")
	fs.Lookup("port").DefValue = ""
	fs.BoolVar(&f.readonly, "readonly", false, "take no packages")
	fs.BoolVar(&f.mirror, "mirror", false, "serve only payloads")
	fs.StringSliceVar(&f.disabled, "disable-ops", nil, "leave out the operations in `LIST`, such as search,file/0")
	fs.StringVar(&f.config, "cfg", "", "take the flags that are not given from the [pkg] section of `FILE`")
	fs.StringVar(&f.accessLog, "log-access", "", "log requests to `DEST`: stderr, stdout, none or a file (default: stdout if it is a terminal)")
	fs.StringVar(&f.errorLog, "log-errors", "stderr", "log failed connections to `DEST`")
	fs.StringVar(&f.proxyBase, "proxy-base", "", "the `URL` by which visitors know the depot")
	fs.StringVar(&f.cert, "ssl-cert-file", "", "serve https with the certificate in this PEM `FILE`")
	fs.StringVar(&f.key, "ssl-key-file", "", "the PEM `FILE` with that certificate's key")
	verb.Group(fs, "Before serving", func(fs *pflag.FlagSet) {
		f.properties = verb.AddPropertyFlag(fs)
		fs.BoolVar(&f.addContent, "add-content", false, "list the packages that the catalog lacks")
		fs.BoolVar(&f.rebuild, "rebuild", false, "make the catalog and the search index anew, and exit")
		fs.BoolVar(&f.refreshIndex, "refresh-index", false, "bring the search index up to date, and exit")
		fs.BoolVar(&f.exitReady, "exit-ready", false, "exit in place of serving")
		fs.BoolVarP(&f.onlyCheck, "no-op", "n", false, "exit at once")
	})
	verb.Group(fs, "Accepted, and not needed here", func(fs *pflag.FlagSet) {
		fs.IntP("threads", "s", 0, "serve `N` requests at once; ipsmk has no such limit")
		fs.IntP("socket-timeout", "t", 0, "wait `SECONDS` for a client; ipsmk has its own limits")
		fs.String("writable-root", "", "keep the search index in `DIR`; ipsmk's is in memory")
		fs.Int("sort-file-max-size", 0, "sort the index in pieces of `N` bytes")
		fs.String("content-root", "", "take the pages from `DIR`; ipsmk's are built in")
		fs.StringSlice("debug", nil, "turn on pkg5's debugging `FEATURES`")
	})
	fs.StringVar(&f.dialog, "ssl-dialog", "builtin", "")
	fs.Bool("llmirror", false, "")
	for _, name := range []string{"image-root", "nasty", "nasty-sleep", "cfg-file"} {
		fs.String(name, "", "")
	}
	var names []string
	fs.VisitAll(func(flag *pflag.Flag) {
		flag.Hidden, names = flag.Usage == "", append(names, flag.Name)
	})
	fs.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(unabbreviate(name, names))
	})
	return f
}

// unabbreviate returns the one name that opens with prefix, as Python's getopt
// finds it: log-error is log-errors.
func unabbreviate(prefix string, names []string) string {
	found := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.HasPrefix(name, prefix) })
	if len(found) != 1 {
		return prefix
	}
	return found[0]
}

// applyConfig sets the flags that were not given from a configuration file, where inst_root is --inst-root.
func applyConfig(fs *pflag.FlagSet, file string) error {
	if file == "" {
		return nil
	}
	if strings.HasPrefix(file, "svc:") {
		return verb.Usagef("--cfg %s: ipsmk does not read SMF's properties; give flags, or a file", file)
	}
	text, err := source.ReadFile(file)
	if err != nil {
		return err
	}
	settings, err := ini.Parse(file, text)
	var faults source.ErrorList
	faults.Add(err)
	for _, s := range settings {
		name := strings.ReplaceAll(strings.Replace(s.Name, "ll_mirror", "llmirror", 1), "_", "-")
		value := strings.NewReplacer("[", "", "]", "", "'", "", `"`, "", ", ", ",").Replace(s.Value) // a list is written as in Python
		switch flag := fs.Lookup(name); {
		case s.Section != "pkg" || name == "pkg-root" || value == "" || strings.EqualFold(value, "false") || value == "none" && strings.HasPrefix(name, "ssl"):
		case flag == nil || flag.Name != name:
			faults.Add(source.Errorf(s.Pos, "pkg.depotd has no property %s; remove it", s.Name))
		case !flag.Changed:
			if flag.Value.Type() != "stringSlice" && name != "address" {
				value = s.Value
			}
			if err := fs.Set(name, value); err != nil {
				faults.Add(source.Errorf(s.Pos, "%s: %w", s.Name, err))
			}
		}
	}
	return faults.Err()
}

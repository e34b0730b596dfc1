package fromnfpm

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/spelling"
)

// packager is our name among nfpm's packagers.
const packager = "ips"

// load lays a file over r.config, after the file that it extends. via has the
// files that led to it, and from the place that names it.
func (r *reader) load(file string, from source.Pos, via []string) error {
	if slices.ContainsFunc(via, func(other string) bool { return hostfs.SameFile(file, other) }) {
		return source.Errorf(from, "%s extends itself; remove this line", file)
	}
	content, err := source.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return source.Errorf(from, "%s does not exist", file)
	} else if err != nil {
		return err
	}
	root, err := yamlfile.Parse(file, content)
	if root == nil {
		return cmp.Or[error](err, source.Errorf(source.Pos{File: file}, "empty; \"ipsmk init\" writes a file to start from"))
	}
	var own config
	d := yamlfile.Decoder{File: file, Synonyms: synonyms}
	d.Decode(root, &own)
	if base := own.Extends.Value; base != "" {
		if !filepath.IsAbs(base) {
			base = filepath.Join(filepath.Dir(file), base)
		}
		d.Errs.Add(r.load(base, own.Extends.Pos, append(via, file)))
	}
	if len(d.Errs) == 0 {
		d.Decode(root, &r.config)
	}
	return d.Errs.Err()
}

// applyOverrides lets each value of overrides.ips that is not empty replace the common one, as nfpm does.
func (r *reader) applyOverrides() {
	common, own := reflect.ValueOf(&r.Overridable).Elem(), reflect.ValueOf(r.Overrides[packager])
	for i := range own.NumField() {
		if !own.Field(i).IsZero() {
			common.Field(i).Set(own.Field(i))
		}
	}
	for name := range r.Overrides {
		r.checkPackager(text{name, r.whole})
	}
}

// checkPackager warns of a name that is nearly ours, since all that it governs would be passed over.
func (r *reader) checkPackager(name text) {
	if name.Value != packager && name.Value != "ipk" && spelling.Nearest(name.Value, []string{packager}) != "" {
		r.warnf(name.Pos, "what is for the packager %q is passed over; did you mean %s?", name.Value, packager)
	}
}

// expandVariables replaces $NAME and ${NAME} in the values where nfpm does, and in their IPS twins.
func (r *reader) expandVariables() {
	values := []*text{
		&r.Name, &r.Version, &r.Prerelease, &r.Release, &r.Arch, &r.Description, &r.Maintainer, &r.Vendor, &r.Homepage,
		&r.IPS.Publisher, &r.IPS.Name, &r.IPS.Summary, &r.IPS.LicenseFile,
	}
	for _, list := range [][]text{r.Depends, r.Recommends, r.Suggests, r.Conflicts, r.Replaces, r.Provides, r.IPS.Depends} {
		for i := range list {
			values = append(values, &list[i])
		}
	}
	for _, t := range values {
		r.expand(t)
	}
}

// expand returns the names of the variables that are not set, which count as empty.
func (r *reader) expand(t *text) (unset []string) {
	t.Value = strings.TrimSpace(os.Expand(t.Value, func(name string) string {
		value, ok := r.opts.Variables[name]
		if !ok {
			value, ok = os.LookupEnv(name)
		}
		if !ok {
			unset = append(unset, name)
		}
		return value
	}))
	return unset
}

// Detect reports whether a path names a file for this reader: YAML with nfpm's keys at its top.
func Detect(file string) bool {
	const largest = 16 << 20
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() || info.Size() > largest {
		return false
	}
	content, err := source.ReadFile(file)
	if err != nil {
		return false
	}
	for line := range strings.Lines(content) {
		name, _, found := strings.Cut(line, ":")
		if found && slices.Contains([]string{"contents", "extends", "ips", "overrides", "maintainer"}, name) {
			return true
		}
	}
	return slices.Contains(DefaultFiles, filepath.Base(file))
}

// DefaultFiles are the names under which the file is looked for, in order.
var DefaultFiles = []string{"package.yaml", "package.yml", "nfpm.yaml", "nfpm.yml", ".nfpm.yaml", ".nfpm.yml"}

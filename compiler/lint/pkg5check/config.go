package pkg5check

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

const (
	systemConfig = "/usr/share/lib/pkg/pkglintrc"
	ownSection   = "pkglint"
)

// Config is the content of a pkglintrc.
type Config struct {
	// Level is the lowest level to report.
	Level Level
	// Extensions has an entry for each Python module that the file loads and does
	// not exclude, with its line. Run cannot run them, so a caller must not pass over them in silence.
	Extensions source.ErrorList

	settings          map[string]setting
	modules, excluded []string
	publicationChecks bool
	anyPublisher      bool // whether a package may replace one of another publisher
	reportWaived      bool
}

// DefaultConfig returns pkglint's defaults, whatever files this machine has.
func DefaultConfig() *Config {
	c, _ := newConfig(map[string]setting{"info_classification_path": {}}) // the defaults are valid
	return c
}

// ReadConfig reads a pkglintrc. For "" it reads the system's and then
// ~/.pkglintrc, either of which may be missing.
func ReadConfig(path string) (*Config, error) {
	paths := []string{path}
	if path == "" {
		paths = []string{systemConfig}
		if home, err := os.UserHomeDir(); err == nil {
			paths = append(paths, filepath.Join(home, ".pkglintrc"))
		}
	}
	settings := map[string]setting{}
	for _, file := range paths {
		sections, err := readINI(file)
		switch {
		case path == "" && errors.Is(err, fs.ErrNotExist):
			continue
		case err != nil:
			return nil, err
		case path != "" && sections[ownSection] == nil:
			return nil, source.Errorf(source.Pos{File: file}, "there is no [%s] section; put that line above the settings", ownSection)
		}
		maps.Copy(settings, sections["DEFAULT"])
		maps.Copy(settings, sections[ownSection])
	}
	return newConfig(settings)
}

func newConfig(given map[string]setting) (*Config, error) {
	c := &Config{settings: map[string]setting{
		"log_level":                     {value: "INFO"},
		"version.pattern":               {value: "*,5.11-0."},
		"info_classification_path":      {value: systemCategories},
		"pkglint.ext.opensolaris":       {value: openSolarisModule},
		"pkglint.ext.pkglint_actions":   {value: actionModule},
		"pkglint.ext.pkglint_manifests": {value: manifestModule},
	}}
	maps.Copy(c.settings, given)
	var errs source.ErrorList
	level := c.settings["log_level"]
	c.Level = Level(slices.Index(levelNames, strings.ToUpper(level.value)))
	if c.Level < 0 {
		errs.Addf(level.pos, "log_level %q is not one of %s", level.value, strings.Join(levelNames, ", "))
	}
	c.publicationChecks = c.switchedOn("do_pub_checks", &errs)
	c.anyPublisher = c.switchedOn("ignore_different_publishers", &errs)
	c.reportWaived = c.switchedOn("pkglint001.5.report-linted", &errs)
	c.excluded = strings.Fields(c.settings["pkglint.exclude"].value)
	for _, key := range slices.Sorted(maps.Keys(c.settings)) {
		switch module := c.settings[key]; {
		case !strings.HasPrefix(key, "pkglint.ext") || slices.Contains(c.excluded, module.value):
		case slices.Contains([]string{actionModule, manifestModule, openSolarisModule}, module.value):
			c.modules = append(c.modules, module.value)
		default:
			c.Extensions.Addf(module.pos, "%s loads the Python extension %s, which ipsmk cannot run", key, module.value)
		}
	}
	return c, errs.Err()
}

// switchedOn reads a setting that is true unless given.
func (c *Config) switchedOn(key string, errs *source.ErrorList) bool {
	s := c.settings[key]
	switch strings.ToLower(s.value) {
	case "false", "no", "off", "0":
		return false
	case "", "true", "yes", "on", "1":
	default:
		errs.Addf(s.pos, "%s is True or False, not %q", key, s.value)
	}
	return true
}

// lastBranch returns the branch that a build's number stands for, as a version.
func (c *Config) lastBranch(build string) (ips.Version, error) {
	pattern := c.settings["version.pattern"].value
	_, prefix, _ := strings.Cut(pattern, "-")
	v, err := ips.ParseVersion(prefix + build)
	if err != nil || v.Release != prefix+build {
		return v, fmt.Errorf("the build %q and version.pattern %q make the branch %q; a branch is numbers joined by dots", build, pattern, prefix+build)
	}
	return v, nil
}

// parameter returns the words of a check's parameter: from the package's
// setting pkg.lint.KEY, or else the action's attribute, or else the configuration.
func (s subject) parameter(suffix string) []string {
	key := s.id + suffix
	values := s.pkg.setting("pkg.lint." + key)
	if values == nil {
		values = s.action.Values("pkg.lint." + key)
	}
	if words := strings.Fields(strings.Join(values, " ")); len(words) > 0 {
		return words
	}
	return strings.Fields(s.config.settings[key].value)
}

package recipe

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// checkHost names the packages that the recipe wants of the system, and that
// its package manager does not list. It installs nothing.
func (j *job) checkHost(ctx context.Context) error {
	if len(j.Host) == 0 || j.NoHostCheck {
		return nil
	}
	root := cmp.Or(j.Chroot, "/")
	keys := distribution(root)
	wanted := slices.Clone(j.Host["any"])
	if at := slices.IndexFunc(keys, func(key string) bool { return j.Host[key] != nil }); at >= 0 {
		wanted = append(wanted, j.Host[keys[at]]...)
	} else if j.Host["any"] == nil {
		j.warnf("the host's packages are not checked: the recipe lists them for %s, and this is %s",
			strings.Join(slices.Sorted(maps.Keys(j.Host)), ", "), keys[0])
	}
	installed := hostPackages(ctx, root)
	missing := slices.DeleteFunc(wanted, func(name string) bool { return installed[name] || hasCommand(root, name) })
	if len(missing) > 0 {
		slices.Sort(missing)
		return fmt.Errorf("the host lacks %s; install them, or give --no-host-check", strings.Join(slices.Compact(missing), ", "))
	}
	return nil
}

// distribution returns the keys of Recipe.Host that suit a system, the best first.
func distribution(root string) []string {
	text, _ := os.ReadFile(filepath.Join(root, "etc/os-release"))
	field := func(name string) string {
		if m := regexp.MustCompile(`(?m)^` + name + `=["']?([\w.-]+)`).FindSubmatch(text); m != nil {
			return string(m[1])
		}
		return "unknown"
	}
	id, version := field("ID"), field("VERSION_ID")
	id = cmp.Or(map[string]string{"rhel": "redhat", "arch": "archlinux"}[id], id)
	major, _, _ := strings.Cut(version, ".")
	return []string{id + "_" + version, id + "_" + major, id}
}

// hostPackages returns the names that dpkg, rpm, pacman or pkg has installed.
func hostPackages(ctx context.Context, root string) map[string]bool {
	installed := map[string]bool{}
	status, _ := os.ReadFile(filepath.Join(root, "var/lib/dpkg/status"))
	for record := range strings.SplitSeq(string(status), "\n\n") {
		if !strings.Contains(record, " ok installed") {
			continue
		}
		for line := range strings.Lines(record) {
			if key, names, _ := strings.Cut(line, ": "); key == "Package" || key == "Provides" {
				for name := range strings.SplitSeq(names, ",") {
					name, _, _ = strings.Cut(strings.TrimSpace(name), " ")
					installed[name] = true
				}
			}
		}
	}
	for _, manager := range []struct {
		database string
		query    []string
	}{
		{"var/lib/rpm", []string{"rpm", "--root", root, "-qa", "--qf", `[%{PROVIDENAME}\n]`}},
		{"var/lib/pacman", []string{"pacman", "--dbpath", filepath.Join(root, "var/lib/pacman"), "-Qq"}},
		{"var/pkg/state", []string{"pkg", "-R", root, "list", "-H", "--no-refresh"}},
	} {
		if _, err := os.Stat(filepath.Join(root, manager.database)); err != nil {
			continue
		}
		out, _ := exec.CommandContext(ctx, manager.query[0], manager.query[1:]...).Output() // what it does not list is named as missing
		for line := range strings.Lines(string(out)) {
			name, _, _ := strings.Cut(strings.TrimSpace(line), " ")
			installed[name] = true
		}
	}
	return installed
}

func hasCommand(root, name string) bool {
	return slices.ContainsFunc(filepath.SplitList(searchPath), func(dir string) bool {
		_, err := os.Lstat(filepath.Join(root, dir, name))
		return err == nil
	})
}

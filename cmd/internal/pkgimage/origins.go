package pkgimage

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/renameio/v2"

	"github.com/ipsmk/ipsmk/grammar/ini"
	"github.com/ipsmk/ipsmk/grammar/source"
)

const publisherSection = "authority_"

// Origins returns the URLs of the repositories of the image's publishers.
func (m *Image) Origins() ([]string, error) {
	path := filepath.Join(m.dir, configFile)
	text, err := source.ReadFile(path)
	if err != nil {
		return nil, err
	}
	settings, err := ini.Parse(path, text)
	var origins []string
	for _, s := range settings {
		if !strings.HasPrefix(s.Section, publisherSection) || s.Name != "origins" {
			continue
		}
		// The value is a Python list, in whose URLs quotes are escaped with %.
		for i, part := range strings.Split(s.Value, "'") {
			origin := strings.TrimSuffix(part, "/")
			if i%2 == 1 && !slices.Contains(origins, origin) {
				origins = append(origins, origin)
			}
		}
	}
	return origins, err
}

// Create makes a user image with nothing installed. origins has the URLs of each publisher's repositories.
func Create(root string, origins map[string][]string) error {
	list := func(items []string) string {
		quoted := make([]string, len(items))
		for i, item := range items {
			quoted[i] = "'" + strings.ReplaceAll(item, "'", "%27") + "'"
		}
		return "[" + strings.Join(quoted, ", ") + "]"
	}
	publishers := slices.Sorted(maps.Keys(origins))
	text := fmt.Appendf(nil, "[image]\nversion = 4\n\n[property]\npublisher-search-order = %s\n", list(publishers))
	for _, name := range publishers {
		text = fmt.Appendf(text, "\n[%s%s]\nprefix = %[2]s\norigins = %s\n", publisherSection, name, list(origins[name]))
	}
	text = append(text, "\n[CONFIGURATION]\nversion = 3\n"...)
	if err := os.MkdirAll(filepath.Join(root, userDir), 0o777); err != nil {
		return err
	}
	return renameio.WriteFile(filepath.Join(root, userDir, configFile), text, 0o666)
}

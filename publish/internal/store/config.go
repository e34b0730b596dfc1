package store

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ini"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/property"
)

// Config is pkg5.repository, or cfg_cache in version 3: an INI file. A change keeps every other line.
type Config struct{ lines []string }

const (
	configName    = "pkg5.repository"
	oldConfigName = "cfg_cache"
)

// ParseConfig takes any text.
func ParseConfig(text string) *Config {
	return &Config{strings.Split(strings.TrimRight(text, "\n"), "\n")}
}

// NewConfig returns the configuration of a new repository.
func NewConfig() *Config {
	return ParseConfig("[publisher]\nprefix = \n\n[repository]\nversion = 4\n\n[CONFIGURATION]\nversion = 4\n")
}

func newVersion3Config() *Config {
	return ParseConfig("[publisher]\nprefix = \n\n[repository]\nversion = 3\n\n[CONFIGURATION]\nversion = 3\n")
}

// fileName returns the name of the file in a new repository.
func (c *Config) fileName() string {
	if c.Get("repository", "version") == "3" {
		return oldConfigName
	}
	return configName
}

// Text returns the file.
func (c *Config) Text() []byte { return []byte(strings.Join(c.lines, "\n") + "\n") }

// find returns the lines of a section's header and of a property, or -1.
func (c *Config) find(section, name string) (header, line int) {
	header = slices.IndexFunc(c.lines, func(line string) bool { return strings.TrimRight(line, " \t\r") == "["+section+"]" })
	for i := header + 1; header >= 0 && i < len(c.lines) && !strings.HasPrefix(c.lines[i], "["); i++ {
		if end := strings.IndexAny(c.lines[i], "=:"); end >= 0 && strings.TrimRight(c.lines[i][:end], " \t") == name {
			return header, i
		}
	}
	return header, -1
}

// Get returns the first line of a property's value, or "".
func (c *Config) Get(section, name string) string {
	_, at := c.find(section, name)
	if at < 0 {
		return ""
	}
	return strings.TrimSpace(c.lines[at][strings.IndexAny(c.lines[at], "=:")+1:])
}

// Set sets a property, named as SECTION.NAME or SECTION/NAME.
func (c *Config) Set(fullName, value string) error {
	cut := strings.IndexAny(fullName, "./")
	if cut <= 0 || cut == len(fullName)-1 || strings.ContainsAny(fullName, "[]=:#; \t\r\n") {
		return fmt.Errorf("%.80q is not a property; write SECTION.NAME, as in publisher.prefix", fullName)
	}
	if strings.ContainsAny(value, "\r\n") {
		return fmt.Errorf("the value of %s holds a line break", fullName)
	}
	section, name := fullName[:cut], fullName[cut+1:]
	line := name + " = " + value
	switch header, at := c.find(section, name); {
	case at >= 0:
		end := at + 1 // an indented line continues a value
		for end < len(c.lines) && strings.IndexAny(c.lines[end], " \t") == 0 {
			end++
		}
		c.lines = slices.Replace(c.lines, at, end, line)
	case header >= 0:
		c.lines = slices.Insert(c.lines, header+1, line)
	default:
		c.lines = append(c.lines, "", "["+section+"]", line)
	}
	return nil
}

// properties returns all properties, with the defaults of a repository's version.
func (c *Config) properties(version int) []publish.Property {
	var all []publish.Property
	settings, _ := ini.Parse(configName, string(c.Text())) // a line that is no setting is no property
	for _, s := range settings {
		if s.Section != "CONFIGURATION" { // which describes the file itself
			all = append(all, property.Decode(version, s.Section, s.Name, s.Value))
		}
	}
	return property.Complete(version, all)
}

// setAll is Set for properties whose values are written as in the file, in a new repository.
func (c *Config) setAll(texts map[string]string) error {
	version := 4
	if c.fileName() == oldConfigName {
		version = 3
	}
	properties, err := decodeAll(version, texts)
	if err != nil {
		return err
	}
	return c.apply(version, properties)
}

// decodeAll reads properties that are named SECTION.NAME or SECTION/NAME.
func decodeAll(version int, texts map[string]string) ([]publish.Property, error) {
	var all []publish.Property
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		if err := NewConfig().Set(name, texts[name]); err != nil {
			return nil, err
		}
		cut := strings.IndexAny(name, "./")
		all = append(all, property.Decode(version, name[:cut], name[cut+1:], texts[name]))
	}
	return all, nil
}

// apply checks and sets the properties of a repository of a version.
func (c *Config) apply(version int, properties []publish.Property) error {
	for _, p := range properties {
		value, err := property.Encode(version, p)
		switch {
		case err != nil:
			return err
		case p.Section == "CONFIGURATION" || strings.ContainsAny(p.Section, "./"):
			return fmt.Errorf("%.80q is not a section of properties", p.Section)
		case p.Section == "repository" && p.Name == "version" && value != strconv.Itoa(version):
			return fmt.Errorf("repository/version cannot be %.20q: a repository has version 3 or 4, and keeps the one that it was made with", value)
		}
		if err := c.Set(p.Section+"/"+p.Name, value); err != nil {
			return err
		}
	}
	return nil
}

func checkConfig(config *Config) error {
	if version := config.Get("repository", "version"); version != "3" && version != "4" && version != "" {
		return fmt.Errorf("the repository has version %.20s, and ipsmk knows only versions 3 and 4", version)
	}
	if name := config.Get("publisher", "prefix"); name != "" {
		return ips.CheckPublisher(name)
	}
	return nil
}

package property

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ipsmk/ipsmk/grammar/ini"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// ConfigName is the name of a repository's configuration file, and OldConfigName that of version 3.
const (
	ConfigName    = "pkg5.repository"
	OldConfigName = "cfg_cache"
)

// Config is a repository's configuration: an INI file. A change keeps every other line.
type Config struct {
	text     string
	settings []ini.Setting
}

// ParseConfig takes any text. A line that is no setting is no property.
func ParseConfig(text string) *Config {
	settings, _ := ini.Parse(ConfigName, text)
	return &Config{strings.TrimRight(text, "\n"), settings}
}

// NewConfig returns the configuration of a new repository. publisher is a legal name, or "".
func NewConfig(version int, publisher string) *Config {
	return ParseConfig(fmt.Sprintf("[publisher]\nprefix = %s\n\n[repository]\nversion = %d\n\n[CONFIGURATION]\nversion = %[2]d\n", publisher, version))
}

// Text returns the file.
func (c *Config) Text() []byte { return []byte(c.text + "\n") }

func (c *Config) find(section, name string) ini.Setting {
	for _, s := range c.settings {
		if s.Section == section && s.Name == name {
			return s
		}
	}
	return ini.Setting{}
}

// firstLine returns a value without the indented lines that follow it, so that a
// stray one does not shut ipsmk out of a repository.
func (c *Config) firstLine(section, name string) string {
	line, _, _ := strings.Cut(c.find(section, name).Value, "\n")
	return line
}

// Publisher returns the default publisher, or "".
func (c *Config) Publisher() string { return c.firstLine("publisher", "prefix") }

// Version returns the repository's version as it is written, or "".
func (c *Config) Version() string { return c.firstLine("repository", "version") }

// Check returns an error unless ipsmk can use a repository with this configuration.
func (c *Config) Check() error {
	if version := c.Version(); version != "3" && version != "4" && version != "" {
		return fmt.Errorf("the repository has version %.20s, and ipsmk knows only versions 3 and 4", version)
	}
	if c.Publisher() != "" {
		return ips.CheckPublisher(c.Publisher())
	}
	return nil
}

// Properties returns all properties, with the defaults of a repository's version.
func (c *Config) Properties(version int) []publish.Property {
	var all []publish.Property
	for _, s := range c.settings {
		if s.Section != "CONFIGURATION" { // which describes the file itself
			all = append(all, decode(version, s.Section, s.Name, s.Value))
		}
	}
	return Complete(version, all)
}

// Set checks and sets the properties of a repository of a version.
func (c *Config) Set(version int, properties []publish.Property) error {
	for _, p := range properties {
		d, _ := define(definitions(version), p.Section, p.Name)
		value, err := d.encode(p)
		switch {
		case err != nil:
			return err
		case p.Section == "CONFIGURATION" || strings.ContainsAny(p.Section, "./"):
			return fmt.Errorf("%.80q is not a section of properties", p.Section)
		case p.Section == "repository" && p.Name == "version" && value != strconv.Itoa(version):
			return fmt.Errorf("repository/version cannot be %.20q: a repository has version 3 or 4, and keeps the one that it was made with", value)
		}
		if _, _, err := split(p.Section+"/"+p.Name, value); err != nil {
			return err
		}
		c.write(p.Section, p.Name, value)
	}
	return nil
}

// write replaces the lines of a setting, or adds one at the top of its section.
func (c *Config) write(section, name, value string) {
	lines := strings.Split(c.text, "\n")
	old := c.find(section, name)
	start, end := old.Pos.Line-1, old.LastLine
	if start < 0 {
		start = slices.IndexFunc(lines, func(line string) bool { return strings.TrimRight(line, " \t\r") == "["+section+"]" }) + 1
		if first := slices.IndexFunc(c.settings, func(s ini.Setting) bool { return s.Section == section }); first >= 0 {
			start = c.settings[first].Pos.Line - 1
			for !isContent(lines[start-1]) { // a comment stays with the setting below it
				start--
			}
		} else if start == 0 {
			lines = append(lines, "", "["+section+"]")
			start = len(lines)
		}
		end = start
	}
	// With less indentation than the line below, it would take that for more of its value.
	indent := ""
	if i := slices.IndexFunc(lines[start:], isContent); i >= 0 {
		indent = strings.TrimSuffix(lines[start+i], strings.TrimLeft(lines[start+i], " \t"))
	}
	comments := slices.DeleteFunc(slices.Clone(lines[start:end]), isContent)
	*c = *ParseConfig(strings.Join(slices.Concat(lines[:start], []string{indent + name + " = " + value}, comments, lines[end:]), "\n"))
}

// isContent reports whether a line is neither blank nor a comment.
func isContent(line string) bool {
	line = strings.TrimSpace(line)
	return line != "" && line[0] != '#' && line[0] != ';'
}

// split returns the parts of SECTION.NAME or SECTION/NAME, if a file can hold that name and the value.
func split(fullName, value string) (section, name string, err error) {
	cut := strings.IndexAny(fullName, "./")
	if cut <= 0 || cut == len(fullName)-1 || strings.ContainsAny(fullName, "[]=:#;") || strings.ContainsFunc(fullName, unicode.IsSpace) {
		return "", "", fmt.Errorf("%.80q is not a property; write SECTION.NAME, as in publisher.prefix", fullName)
	}
	if strings.ContainsAny(value, "\r\n") {
		return "", "", fmt.Errorf("the value of %s holds a line break", fullName)
	}
	return fullName[:cut], fullName[cut+1:], nil
}

// Parse reads properties that are named SECTION.NAME or SECTION/NAME, with values that are written as in the file.
func Parse(version int, texts map[string]string) ([]publish.Property, error) {
	var all []publish.Property
	for _, fullName := range slices.Sorted(maps.Keys(texts)) {
		section, name, err := split(fullName, texts[fullName])
		if err != nil {
			return nil, err
		}
		all = append(all, decode(version, section, name, texts[fullName]))
	}
	return all, nil
}

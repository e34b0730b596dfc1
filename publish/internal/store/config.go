package store

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Config is pkg5.repository, an INI file. A change keeps every other line.
type Config struct{ lines []string }

const configName = "pkg5.repository"

// ParseConfig takes any text.
func ParseConfig(text string) *Config {
	return &Config{strings.Split(strings.TrimRight(text, "\n"), "\n")}
}

// NewConfig returns the configuration of a new repository.
func NewConfig() *Config {
	return ParseConfig("[publisher]\nprefix = \n\n[repository]\nversion = 4\n\n[CONFIGURATION]\nversion = 4\n")
}

// Text returns the file.
func (c *Config) Text() []byte { return []byte(strings.Join(c.lines, "\n") + "\n") }

// find returns the lines of a section's header and of a property, or -1.
func (c *Config) find(section, name string) (header, property int) {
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
func (c *Config) Set(property, value string) error {
	cut := strings.IndexAny(property, "./")
	if cut <= 0 || cut == len(property)-1 || strings.ContainsAny(property, "[]=:#; \t\r\n") {
		return fmt.Errorf("%.80q is not a property; write SECTION.NAME, as in publisher.prefix", property)
	}
	if strings.ContainsAny(value, "\r\n") {
		return fmt.Errorf("the value of %s holds a line break", property)
	}
	section, name := property[:cut], property[cut+1:]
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

func (c *Config) setAll(properties map[string]string) error {
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		if err := c.Set(name, properties[name]); err != nil {
			return err
		}
	}
	return checkConfig(c)
}

func checkConfig(config *Config) error {
	if version := config.Get("repository", "version"); version != "4" && version != "" {
		return fmt.Errorf("the repository has version %.20s, and ipsmk knows only version 4", version)
	}
	if name := config.Get("publisher", "prefix"); name != "" {
		return ips.CheckPublisher(name)
	}
	return nil
}

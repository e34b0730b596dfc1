package fromnfpm

import (
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
)

// synonyms are what people write for a key, where that is more than a slip away.
var synonyms = map[string]string{
	"source": "src", "destination": "dst", "target": "dst", "path": "dst", "files": "contents", "config_files": "contents",
	"symlinks": "contents", "empty_folders": "contents", "dependencies": "depends", "requires": "depends",
	"architecture": "arch", "url": "homepage", "env": "environment", "exec": "command", "start": "command",
}

// DecodeYAML takes anything.
func (*passedOver) DecodeYAML(*yamlfile.Decoder, *yaml.Node) {}

// DecodeYAML places a block of text at its first line.
func (t *text) DecodeYAML(d *yamlfile.Decoder, n *yaml.Node) {
	*t = text{d.Text(n), d.Pos(n)}
	if n.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0 {
		t.Pos.Line, t.Pos.Col = t.Pos.Line+1, 0
	}
}

// DecodeYAML reads a number as YAML does, so 644 is decimal. In quotes it is octal.
func (m *mode) DecodeYAML(d *yamlfile.Decoder, n *yaml.Node) {
	*m = mode{Pos: d.Pos(n)}
	base := 0
	if n.Tag == "!!str" && !strings.HasPrefix(n.Value, "0") {
		base = 8
	} else if !strings.HasPrefix(n.Value, "0") {
		m.decimal = n.Value
	}
	bits, err := strconv.ParseUint(n.Value, base, 32)
	if err != nil || m.decimal == "" && bits > 0o7777 {
		d.Errs.Addf(m.Pos, "%.60q is not a mode; write it in octal, such as 0644", n.Value)
	}
	m.Bits = uint32(bits) & 0o7777
}

package verb

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Env is a verb's surroundings. Results go to stdout, the rest to stderr. A fault
// in writing to stdout fails the program when the verb has ended.
type Env struct {
	Name           string // the command as typed: "ipsmk repo list", "nbuild"
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Interrupted    <-chan struct{} // closed by the first signal

	standIn bool       // the command is, or lies below, a stand-in: it judges its own operands
	trouble ExitStatus // the command's Trouble
}

// Report prints each fault in err on its own line, after its place or else the command's name.
func (e *Env) Report(err error) { e.printFaults("", err) }

// Warn is Report for warnings.
func (e *Env) Warn(err error) { e.printFaults("warning: ", err) }

func (e *Env) printFaults(label string, err error) {
	for _, fault := range source.Faults(err) {
		place := fault.Pos.String()
		if place == "" {
			place = e.Name
		}
		e.Notef("%s: %s%s", place, label, fault.Msg)
	}
}

// Printf prints one line of results.
func (e *Env) Printf(format string, args ...any) { fmt.Fprintf(e.Stdout, format+"\n", args...) }

// Notef prints one line that is not a result.
func (e *Env) Notef(format string, args ...any) { fmt.Fprintf(e.Stderr, format+"\n", args...) }

// Print prints results as they are.
func (e *Env) Print(text []byte) { _, _ = e.Stdout.Write(text) }

// PrintTable prints results in columns.
func (e *Env) PrintTable(rows [][]string) {
	var text bytes.Buffer
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	table.Flush()
	e.Print(text.Bytes())
}

// PrintJSON prints the report of a --json flag.
func PrintJSON[T any](e *Env, report T) {
	enc := json.NewEncoder(e.Stdout)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	_ = enc.Encode(report) // a report is plain data, so only the writing can fail
}

// SourceDate returns the time that SOURCE_DATE_EPOCH fixes, or the zero time.
func SourceDate() (time.Time, error) {
	text := os.Getenv("SOURCE_DATE_EPOCH")
	if text == "" {
		return time.Time{}, nil
	}
	const year10000 = 253402300800
	seconds, err := strconv.ParseInt(text, 10, 64)
	if err != nil || seconds < 0 || seconds >= year10000 {
		return time.Time{}, Usagef("SOURCE_DATE_EPOCH=%q is not a number of seconds since 1970", text)
	}
	return time.Unix(seconds, 0).UTC(), nil
}

// Count returns "1 package" or "2 packages", for nouns whose plural adds an s.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// ParsePairs turns the values of a flag into a map. The last of a name wins.
func ParsePairs(flag, form string, texts []string) (map[string]string, error) {
	pairs := map[string]string{}
	for _, text := range texts {
		name, value, ok := strings.Cut(text, "=")
		if !ok || name == "" {
			return nil, Usagef("%s %s: write %[1]s %[3]s", flag, text, form)
		}
		pairs[name] = value
	}
	return pairs, nil
}

// ParseDefines is ParsePairs for the values of -D.
func ParseDefines(defines []string) (map[string]string, error) {
	return ParsePairs("-D", "NAME=VALUE", defines)
}

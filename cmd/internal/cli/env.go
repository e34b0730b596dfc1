package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// env is a verb's surroundings. Results go to stdout, the rest to stderr.
type env struct {
	name           string // the command as typed: "ipsmk repo list", "nbuild"
	stdin          io.Reader
	stdout, stderr io.Writer
	interrupted    <-chan struct{} // closed by the first signal
}

// report prints each fault in err on its own line, after its place or else the command's name.
func (e *env) report(err error) { e.printFaults("", err) }

// warn is report for warnings.
func (e *env) warn(err error) { e.printFaults("warning: ", err) }

func (e *env) printFaults(label string, err error) {
	var faults source.ErrorList
	faults.Add(err)
	for _, fault := range faults {
		place := fault.Pos.String()
		if place == "" {
			place = e.name
		}
		e.notef("%s: %s%s", place, label, fault.Msg)
	}
}

// printf prints one line of results.
func (e *env) printf(format string, args ...any) { fmt.Fprintf(e.stdout, format+"\n", args...) }

// notef prints one line that is not a result.
func (e *env) notef(format string, args ...any) { fmt.Fprintf(e.stderr, format+"\n", args...) }

// printJSON prints the report of a --json flag.
func printJSON[T any](e *env, report T) error {
	enc := json.NewEncoder(e.stdout)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	return enc.Encode(report)
}

// sourceDate returns the time that SOURCE_DATE_EPOCH fixes, or the zero time.
func sourceDate() (time.Time, error) {
	text := os.Getenv("SOURCE_DATE_EPOCH")
	if text == "" {
		return time.Time{}, nil
	}
	const year10000 = 253402300800
	seconds, err := strconv.ParseInt(text, 10, 64)
	if err != nil || seconds < 0 || seconds >= year10000 {
		return time.Time{}, usagef("SOURCE_DATE_EPOCH=%q is not a number of seconds since 1970", text)
	}
	return time.Unix(seconds, 0).UTC(), nil
}

// count returns "1 package" or "2 packages", for nouns whose plural adds an s.
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// parsePairs turns the values of a flag into a map. The last of a name wins.
func parsePairs(flag, form string, texts []string) (map[string]string, error) {
	pairs := map[string]string{}
	for _, text := range texts {
		name, value, ok := strings.Cut(text, "=")
		if !ok || name == "" {
			return nil, usagef("%s %s: write %[1]s %[3]s", flag, text, form)
		}
		pairs[name] = value
	}
	return pairs, nil
}

func parseDefines(defines []string) (map[string]string, error) {
	return parsePairs("-D", "NAME=VALUE", defines)
}

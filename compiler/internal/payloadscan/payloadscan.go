// Package payloadscan reads from a payload what it takes to use it: the libraries of
// an ELF object, the interpreter of a script, the imports of Python source, the
// services of an SMF manifest.
package payloadscan

import (
	"bytes"
	"errors"
	"io"
	"strings"
)

// MaxInterpreterLine is how much of a #! line is read, which is what the kernel reads.
const MaxInterpreterLine = 1024

// Program is what a file says about how it is run. Both are nil for other files.
type Program struct {
	ELF    *ELF
	Script *Script
}

// Script is a #! line.
type Script struct {
	Interpreter string
	// Command is what env(1) is asked to find, if that is the interpreter.
	Command string
	// IsPython is set if the line names Python anywhere.
	IsPython bool
}

// ReadProgram reads as little of a file as tells how it is run.
func ReadProgram(r io.ReaderAt) (Program, error) {
	var room [MaxInterpreterLine]byte
	n, err := r.ReadAt(room[:], 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return Program{}, err
	}
	switch head := room[:n]; {
	case bytes.HasPrefix(head, []byte("\x7fELF")):
		object, err := readELF(r)
		return Program{ELF: object}, err
	case bytes.HasPrefix(head, []byte("#!")):
		line, _, _ := bytes.Cut(head[2:], []byte("\n"))
		return Program{Script: parseScript(string(line))}, nil
	}
	return Program{}, nil
}

// parseScript splits at blanks and tabs only: to the kernel, the carriage return
// of a DOS line is part of the interpreter's name.
func parseScript(line string) *Script {
	words := strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || r == '\t' })
	if len(words) == 0 {
		return nil
	}
	s := &Script{Interpreter: words[0], IsPython: strings.Contains(line, "python")}
	if !strings.HasSuffix(s.Interpreter, "/env") {
		return s
	}
	for i := 1; i < len(words); i++ {
		switch word := words[i]; {
		case word == "-u" || word == "-C":
			i++
		case !strings.HasPrefix(word, "-") && !strings.Contains(word, "="):
			s.Command = word
			return s
		}
	}
	return s
}

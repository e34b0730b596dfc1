package basheval

import (
	"bytes"

	"mvdan.cc/sh/v3/syntax"
)

// redirect sets up standard input and output. Standard error goes nowhere.
func (s *Shell) redirect(redirs []*syntax.Redirect) bool {
	doubts := s.doubts
	for _, r := range redirs {
		stream := ""
		if r.N != nil {
			stream = r.N.Value
		}
		switch output := stream == "" || stream == "1"; {
		case r.Op == syntax.DplOut && (!output || r.Word.Lit() == "1"):
		case r.Op == syntax.DplOut && r.Word.Lit() == "2":
			s.stdout = nil
		case r.Op == syntax.RdrOut, r.Op == syntax.AppOut, r.Op == syntax.RdrAll, r.Op == syntax.AppAll:
			if file := s.create(s.literal(r.Word), r.Op == syntax.AppOut || r.Op == syntax.AppAll); output {
				s.stdout = file
			}
		case stream != "" && stream != "0":
			s.Refuse("file descriptor %s is not evaluated", stream)
		case r.Op == syntax.Hdoc || r.Op == syntax.DashHdoc:
			s.stdin = bytes.NewBufferString(s.document(r))
		case r.Op == syntax.WordHdoc:
			s.stdin = bytes.NewBufferString(s.literal(r.Word) + "\n")
		case r.Op == syntax.RdrIn:
			text, _ := s.readFile(s.literal(r.Word))
			s.stdin = bytes.NewBufferString(text)
		default:
			s.Refuse("the redirection %s is not evaluated", r.Op)
		}
	}
	return s.doubts == doubts
}

func (s *Shell) create(name string, appending bool) *bytes.Buffer {
	file := s.scratch[s.abs(name)]
	switch {
	case file == nil && name != "/dev/null" && name != "/dev/stderr":
		s.Refuse("%.200s would be written", name)
	case file != nil && !appending:
		file.Reset()
	}
	return file
}

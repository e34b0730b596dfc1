package disk

import "fmt"

// Errorf returns an error that matches kind, such as fs.ErrNotExist, and leaves its words out.
func Errorf(kind error, format string, args ...any) error {
	return worded{kind, fmt.Sprintf(format, args...)}
}

type worded struct {
	kind error
	text string
}

func (w worded) Error() string { return w.text }
func (w worded) Unwrap() error { return w.kind }

//go:build !linux && !darwin && !solaris

package disk

import "errors"

func syncFileSystem(string) error { return errors.ErrUnsupported }

package convert

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/unpack"
)

// unknownSource says what to do with a source that no reader takes.
func unknownSource(from string) error {
	if _, err := os.Stat(filepath.Join(from, layout.List)); err == nil {
		return fmt.Errorf("%s is already an ipsdefs tree; name what is to be converted first, and the tree second", from)
	}
	if isTar(from) {
		return fmt.Errorf("%s is a tar archive; unpack it, and name the folder or the .pkg that it holds", from)
	}
	return fmt.Errorf("cannot tell what %s is; name a pkgdefs tree, a package's folder, a prototype, a built SVR4 package, recipes, or a package.yaml", from)
}

func isTar(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	archive, err := unpack.Tar(f)
	if err == nil {
		_, err = archive.Next()
	}
	return err == nil
}

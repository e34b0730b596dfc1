package convert_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/ipsmk/ipsmk/compiler/convert"
)

func ExampleConvert() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	for name, text := range map[string]string{
		"pkginfo":   "PKG=ACMEd\nNAME=Acme daemon\nVERSION=2.01\nBASEDIR=/opt/acme\n",
		"prototype": "i pkginfo\nv none /var/log/acmed 640 root sys\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			log.Fatal(err)
		}
	}

	report, err := convert.Convert(context.Background(), dir, filepath.Join(dir, "ipsdefs"), convert.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fragment, _ := os.ReadFile(filepath.Join(dir, "ipsdefs", "ACMEd", "manifest_com"))
	fmt.Printf("%s@%s\n%s", report.Packages[0].Name, report.Packages[0].Version, fragment)
	// Output:
	// ACMEd@2.1
	// file path=var/log/acmed owner=root group=sys mode=0640 preserve=strawberry
}

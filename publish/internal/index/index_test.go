package index

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

func TestRunsAndOffsets(t *testing.T) {
	var fmris []ips.FMRI
	for i := range 20 {
		fmris = append(fmris, ips.FMRI{Name: fmt.Sprint("p", i), Version: ips.Version{Release: "1"}})
	}
	manifest := func(f ips.FMRI) ([]byte, error) {
		return []byte("set name=../a value=b\nset name=note value=\"é " + f.Name + "\"\nlink path=bin/" + f.Name + " target=x\n"), nil
	}
	var dictionaries []string
	for _, limit := range []int{100, runSize} {
		dir := filepath.Join(t.TempDir(), "index")
		if _, err := write(t.Context(), &sorter{disk: &disk.Disk{}, dir: filepath.Dir(dir), limit: limit}, dir, fmris, manifest); err != nil {
			t.Fatal(err)
		}
		words, _ := os.ReadFile(filepath.Join(dir, "main_dict.ascii.v2"))
		places, _ := os.ReadFile(filepath.Join(dir, "token_byte_offset.v1"))
		for line := range strings.Lines(strings.TrimPrefix(string(places), header)) {
			token, text, _ := strings.Cut(strings.TrimSpace(line[1:]), " ")
			if at, _ := strconv.Atoi(text); !strings.HasPrefix(string(words[at-1:]), "\n"+quote(token)+" ") {
				t.Errorf("%s is not at %s", token, text)
			}
		}
		dictionaries = append(dictionaries, string(words))
		if !Covers(dir, fmris) || Covers(dir, fmris[1:]) {
			t.Error("Covers does not tell the packages of the index")
		}
	}
	if dictionaries[0] != dictionaries[1] || strings.Count(dictionaries[0], "\n") != 2+2*len(fmris) {
		t.Errorf("in many runs the dictionary is\n%s\nand in one\n%s", dictionaries[0], dictionaries[1])
	}
}

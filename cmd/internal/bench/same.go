package bench

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

var fmriTimestamp = regexp.MustCompile(`(?m)^(set name=pkg\.fmri .*):\d{8}T\d{6}Z`)

// sameAsPeer says whether a repository has the payloads of pkgsend's, byte for
// byte, and the lines of its manifests apart from their timestamps.
func (b *bench) sameAsPeer(ours, theirs string) string {
	payloads := b.differences(ours, theirs, "file", func(name string, content []byte) []string {
		return []string{fmt.Sprint(name, sha256.Sum256(content))}
	})
	lines := b.differences(ours, theirs, "pkg", func(name string, content []byte) []string {
		var lines []string
		for line := range strings.Lines(fmriTimestamp.ReplaceAllString(string(content), "$1")) {
			lines = append(lines, filepath.Dir(name)+" "+line)
		}
		return lines
	})
	if payloads+lines > 0 {
		return fmt.Sprintf("%d PAYLOADS AND %d MANIFEST LINES ARE IN ONLY ONE OF THE TWO REPOSITORIES", payloads, lines)
	}
	return "pkgsend's payloads and manifest lines"
}

// differences counts the items that only one repository has among the files of a folder.
func (b *bench) differences(ours, theirs, folder string, items func(name string, content []byte) []string) (count int) {
	balance := map[string]int{}
	for repo, weight := range map[string]int{ours: 1, theirs: -1} {
		files := os.DirFS(filepath.Join(repo, "publisher", publisher, folder))
		b.check(fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			content, err := fs.ReadFile(files, name)
			for _, item := range items(name, content) {
				balance[item] += weight
			}
			return err
		}))
	}
	for _, n := range balance {
		count += max(n, -n)
	}
	return count
}

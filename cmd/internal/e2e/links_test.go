package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	pageCode    = regexp.MustCompile("(?ms)^```.*?^```$|^    [^\n]*$")
	pageSpan    = regexp.MustCompile("`[^`\n]*`")
	pageLink    = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	pageHeading = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)
)

// TestLinks checks that each relative link of the README and of docs leads to a
// file and a heading, and that some link leads to each page.
func TestLinks(t *testing.T) {
	readme := checkout(t, "README.md")
	pages, reached := []string{readme}, map[string]bool{readme: true}
	err := filepath.WalkDir(checkout(t, "docs"), func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".md" {
			pages = append(pages, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, page := range pages {
		for _, link := range pageLink.FindAllStringSubmatch(pageSpan.ReplaceAllString(prose(t, page), ""), -1) {
			if !strings.Contains(link[1], "://") {
				reached[followLink(t, page, link[1])] = true
			}
		}
	}
	for _, page := range pages {
		if !reached[page] {
			t.Errorf("no link leads to %s", page)
		}
	}
}

// prose returns a page without its blocks of code.
func prose(t *testing.T, page string) string {
	t.Helper()
	return pageCode.ReplaceAllString(readFile(t, page), "")
}

// followLink returns the file that a link leads to. Anchors are spelt as on GitHub.
func followLink(t *testing.T, page, link string) string {
	t.Helper()
	file, anchor, hasAnchor := strings.Cut(link, "#")
	target := page
	if file != "" {
		target = filepath.Join(filepath.Dir(page), file)
	}
	if _, err := os.Stat(target); err != nil {
		t.Errorf("%s: the link %s leads to no file", page, link)
		return target
	}
	if !hasAnchor {
		return target
	}
	for _, heading := range pageHeading.FindAllStringSubmatch(prose(t, target), -1) {
		if anchor == strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-") {
			return target
		}
	}
	t.Errorf("%s: the link %s leads to no heading", page, link)
	return target
}

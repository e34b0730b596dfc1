// Package protocol holds what both ends of pkg5's HTTP protocol must agree on.
package protocol

import (
	"html"
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Headers of the protocol.
const (
	ClientRelease = "Client-Release"
	TransactionID = "Transaction-ID"
	State         = "State"
	PackageFMRI   = "Package-FMRI"
	AddToCatalog  = "X-IPkg-Add-To-Catalog"
	// SetAttr and a number name an attribute of what is uploaded.
	SetAttr = "X-IPkg-SetAttr"
	// StoredAttr and a number name a hash of a stored payload.
	StoredAttr = "X-Ipkg-Attr-"
)

// Checked is the operation that a depot lists in versions/0 to say that it
// checks uploads and gives each manifest the hashes of the payloads as stored,
// so that any compressor is safe with it.
const Checked = "ipsmk-checked"

// Batch is the operation by which such a depot opens a batch and, given its ID,
// commits it. InBatch is the header of an open/0 that puts a transaction in one.
const (
	Batch   = "ipsmk-batch"
	InBatch = "X-Ipsmk-Batch"
)

// Audit is the operation by which such a depot tells what it holds beyond its
// catalog. GET with a package's name lists the versions that have a manifest.
// POST takes lines of "HASH CHASH", and answers Intact if all those payloads are.
const (
	Audit  = "ipsmk-audit"
	Intact = "intact\n"
)

// FMRIOf returns the package that a transaction's ID, NUMBER_FMRI, names.
func FMRIOf(id string) (ips.FMRI, bool) {
	_, quoted, _ := strings.Cut(id, "_")
	text, err := url.PathUnescape(quoted)
	if err != nil {
		return ips.FMRI{}, false
	}
	fmri, err := ips.ParseFMRI(text)
	return fmri, err == nil && fmri.Version.Timestamp != ""
}

// ErrorPage returns the body of a refusal. pkg5's tools read it as XML, and
// show the text of its paragraphs.
func ErrorPage(status, reason string) string {
	var b strings.Builder
	status = html.EscapeString(status)
	b.WriteString("<!DOCTYPE html>\n<html><head><title>" + status + "</title></head><body>\n<h2>" + status + "</h2>\n")
	for line := range strings.SplitSeq(reason, "\n") {
		b.WriteString("<p>" + html.EscapeString(printable(line)) + "</p>\n")
	}
	return b.String() + "</body></html>\n"
}

// Reason returns the words of a refusal on one line, without its markup or
// anything that a terminal would obey.
func Reason(body string) string {
	if strings.HasPrefix(strings.TrimSpace(body), "<") {
		var paragraphs []string
		for _, match := range regexp.MustCompile(`(?is)<p(?:\s[^>]*)?>(.*?)</p>`).FindAllStringSubmatch(body, -1) {
			paragraphs = append(paragraphs, match[1])
		}
		body = html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(strings.Join(paragraphs, "; "), ""))
	}
	const longest = 2000
	words := []rune(strings.Join(strings.Fields(printable(body)), " "))
	if len(words) > longest {
		return string(words[:longest]) + "..."
	}
	return string(words)
}

func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, s)
}

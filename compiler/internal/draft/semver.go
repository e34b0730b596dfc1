package draft

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

var (
	// gitSuffix is what "git describe" puts after a tag: -3-g1a2b3c4, and -dirty.
	gitSuffix = lazy.Regexp(`(?:-(\d+)-g[0-9a-f]{4,})?(?:-dirty)?$`)
	// semanticParts are the numbers and the pre-release, which may also be written 1.0~rc1 or 1.0rc1.
	semanticParts = lazy.Regexp(`^(\d+(?:\.\d+)*)(?:[-~]([0-9a-z.~_-]+)|[._]?((?:alpha|beta|rc|pre|dev|[ab]\d)[0-9a-z.]*))?$`)
)

// finalRank opens the branch of a release. That of a pre-release opens with 0.
const finalRank = "1"

// SemanticVersion returns the IPS version of a semantic one, such that pkg
// orders versions as semver.org does. pkg sorts a version without a branch
// before any with one, so every version gets a branch:
//
//	v1.4.0-rc.2          1.4.0-0.4.2
//	v1.4.0-rc.2-3-g1a2b  1.4.0-0.4.2.0.3
//	v1.4.0               1.4.0-1
//	v1.4.0-3-g1a2b       1.4.0-1.3
//
// revision, which may be empty, counts the packagings of one version, and is the
// last thing that orders. Text that is no semantic version goes through
// LegalVersion. If the order cannot be kept, doubt says why.
func SemanticVersion(foreign, revision string) (version, doubt string) {
	text := versionLead().ReplaceAllString(strings.ToLower(OneLine(foreign)), "$2")
	suffix := gitSuffix().FindStringSubmatch(text)
	text, _, _ = strings.Cut(strings.TrimSuffix(text, suffix[0]), "+") // build metadata has no order

	var release string
	branch := []string{finalRank}
	if parts := semanticParts().FindStringSubmatch(text); parts == nil {
		version, doubt = LegalVersion(text)
		var own string
		release, own, _ = strings.Cut(version, "-")
		if own != "" {
			branch = strings.Split(own, ".")
		}
	} else {
		numbers := numbersIn(parts[1])
		for len(numbers) < 3 {
			numbers = append(numbers, "0")
		}
		release = strings.Join(numbers, ".")
		if pre := parts[2] + parts[3]; pre != "" {
			branch, doubt = preReleaseBranch(pre)
		}
	}

	later := laterBuild(suffix[1], revision)
	if branch[0] == "0" && len(later) > 0 {
		if len(branch) == 2 {
			branch = append(branch, "0")
			doubt = cmp.Or(doubt, "a pre-release with no number, once built again, sorts after the one numbered 0")
		}
		branch = append(branch, "0")
	}
	return release + "-" + strings.Join(slices.Concat(branch, later), "."), doubt
}

// preReleaseBranch returns 0, the rank of the first word, and the first number.
// Each further number follows a 1, which leaves 0 free for later builds.
func preReleaseBranch(pre string) (branch []string, doubt string) {
	branch = []string{"0", "0"}
	for i, token := range versionToken().FindAllString(pre, -1) {
		rank, known := preReleases[token]
		switch {
		case isNumber(token) && len(branch) == 2:
			branch = append(branch, withoutZeros(token))
		case isNumber(token):
			branch = append(branch, "1", withoutZeros(token))
		case i == 0 && known && rank != "0":
			branch[1] = rank
		case i == 0:
			doubt = fmt.Sprintf("%q sorts before alpha, whatever its spelling", token)
		default:
			// The digits that follow may be those of a commit's hash.
			return branch, cmp.Or(doubt, fmt.Sprintf("%q and what follows it no longer count in its order", token))
		}
	}
	return branch, doubt
}

// laterBuild returns the number of commits since the tag and then the revision,
// or nothing for the first packaging of the tag itself.
func laterBuild(commits, revision string) []string {
	commits = withoutZeros(cmp.Or(commits, "0"))
	numbers := numbersIn(revision)
	switch {
	case len(numbers) > 1 || len(numbers) == 1 && numbers[0] != "0" && numbers[0] != "1":
		return append([]string{commits}, numbers...)
	case commits != "0":
		return []string{commits}
	}
	return nil
}

func numbersIn(text string) (numbers []string) {
	for _, token := range versionToken().FindAllString(text, -1) {
		if isNumber(token) {
			numbers = append(numbers, withoutZeros(token))
		}
	}
	return numbers
}

func withoutZeros(number string) string {
	return strings.TrimLeft(number[:len(number)-1], "0") + number[len(number)-1:]
}

// HumanVersion returns a version as its author spells it, less the v of a tag.
func HumanVersion(text string) string {
	if len(text) > 1 && text[0]|0x20 == 'v' && isNumber(text[1:]) {
		text = text[1:]
	}
	return Prose(text)
}

// FlagVersion is SemanticVersion for --pkg-version, which may also be an IPS
// version, such as 2.0 or 1.4.0-0.151. That stays as it is, unless it is just
// three numbers: 1.4.0 has to sort after 1.4.0-rc.2.
func FlagVersion(text, revision string) (version, doubt string, err error) {
	if !strings.ContainsAny(text, "0123456789") {
		return "", "", fmt.Errorf("the version %q holds no number; give one such as v1.4.0 or 1.4.0-rc.2", text)
	}
	v, err := ips.ParseVersion(text)
	if err == nil && v.CheckPlain() == nil && (text != v.Release || strings.Count(text, ".") != 2) {
		if strings.Count(v.Release, ".") == 2 && v.Build == "" && v.Timestamp == "" {
			doubt = fmt.Sprintf("it is read as an IPS version with a branch; write v%s for a pre-release, or %s to say that it is meant", text, v.Canonical())
		}
		return text, doubt, nil
	}
	version, doubt = SemanticVersion(text, revision)
	if parts := semanticParts().FindStringSubmatch(strings.ToLower(text)); parts != nil && parts[0] != parts[1] && strings.Count(parts[1], ".") != 2 {
		doubt = cmp.Or(doubt, fmt.Sprintf("pkg takes it as newer than %s; give the release as v%[1]s", parts[1]))
	}
	return version, doubt, nil
}

// CompareSemantic orders two semantic versions as pkg will.
func CompareSemantic(a, b string) int {
	parse := func(text string) ips.Version {
		legal, _ := SemanticVersion(text, "")
		version, _ := ips.ParseVersion(legal)
		return version
	}
	return parse(a).Compare(parse(b))
}

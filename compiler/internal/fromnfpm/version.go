package fromnfpm

import (
	"context"
	"os/exec"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
)

// unsetVersion is what nfpm takes for an empty version.
const unsetVersion = "0.0.0-rc0"

// readVersion takes the version from the option, else the file, else the git tag.
func (r *reader) readVersion(ctx context.Context) {
	given := r.choose(r.opts.Version, r.Version)
	var doubt string
	if given.Value == "" {
		given = text{gitVersion(ctx), r.whole}
	}
	if given.Value == "" && r.isForNfpm() {
		given = text{unsetVersion, r.orWhole(r.Version.Pos)}
		r.warnf(given.Pos, "the version is empty and there is no git tag, so it is %s, as for nfpm; give one with --pkg-version", unsetVersion)
	}
	switch {
	case given.Value == "":
		r.errs.Addf(r.whole, "the package has no version; give one with version or --pkg-version, or tag the commit in git")
		return
	case r.opts.Version != "":
		var err error
		r.out.Version, doubt, err = draft.FlagVersion(given.Value, r.Release.Value)
		r.errs.Add(err)
	case r.VersionSchema.Value == "none" || strings.Contains(given.Value, ","):
		given.Value = r.completed(given.Value)
		r.out.Version, doubt = draft.LegalVersion(strings.TrimSuffix(given.Value+"-"+r.Release.Value, "-"))
	default:
		given.Value = r.completed(given.Value)
		r.out.Version, doubt = draft.SemanticVersion(given.Value, r.Release.Value)
	}
	if doubt != "" {
		r.warnf(given.Pos, "the version %s is published as %s, and %s", given.Value, r.out.Version, doubt)
	}
	if epoch := r.Epoch.Value; strings.Trim(epoch, "0") != "" {
		r.cannotSay(r.Epoch.Pos, "IPS has no epochs, so the epoch "+epoch+" does not count in the order of versions", "see that the version itself rises, and remove it")
	}
	if human := draft.HumanVersion(given.Value); human != r.out.Version {
		r.set("pkg.human-version", text{human, given.Pos})
	}
}

// completed lets prerelease and version_metadata replace those parts of a version.
func (r *reader) completed(version string) string {
	version, metadata, _ := strings.Cut(version, "+")
	if r.Prerelease.Value != "" {
		version, _, _ = strings.Cut(version, "-")
		version += "-" + r.Prerelease.Value
	}
	return strings.TrimSuffix(version+"+"+r.choose(r.VersionMetadata.Value, text{Value: metadata}).Value, "+")
}

// gitVersion describes the current commit by its nearest version tag, or returns "".
func gitVersion(ctx context.Context) string {
	git := func(args ...string) string {
		out, _ := exec.CommandContext(ctx, "git", args...).Output() // without git or a tag, there is no output
		return strings.TrimSpace(string(out))
	}
	described := git("describe", "--tags", "--long", "--match", "v[0-9]*", "--match", "[0-9]*")
	parts := strings.Split(described, "-")
	if len(parts) < 3 {
		return ""
	}
	// A release is often tagged on the commit of its last candidate, and git may name either.
	tag, since := strings.Join(parts[:len(parts)-2], "-"), parts[len(parts)-2:]
	for other := range strings.FieldsSeq(git("tag", "--list", "--points-at", "refs/tags/"+tag+"^{commit}", "v[0-9]*", "[0-9]*")) {
		if draft.CompareSemantic(other, tag) > 0 {
			tag = other
		}
	}
	if since[0] == "0" {
		return tag
	}
	return tag + "-" + strings.Join(since, "-")
}

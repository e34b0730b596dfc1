package lint

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Severity says whether a finding stops an installation.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Check is a kind of finding. Its name never changes.
type Check struct {
	Name     string   `json:"name"`
	Severity Severity `json:"severity"`
	Summary  string   `json:"summary"`
}

var (
	buildError          = Check{"build", Error, "the package does not build"}
	duplicatePath       = Check{"duplicate-path", Error, "two packages deliver one path"}
	directoryAttributes = Check{"directory-attributes", Error, "two packages give a directory different owners or modes"}
	systemDirectory     = Check{"system-directory", Error, "a directory that the system owns is delivered otherwise"}
	pathUnderLink       = Check{"path-under-link", Error, "a path lies under a symbolic link"}
	pathUnderFile       = Check{"path-under-file", Error, "a path lies under a file"}
	reservedPath        = Check{"reserved-path", Error, "a path lies where pkg allows no package"}
	hardlinkTarget      = Check{"hardlink-target", Error, "no package delivers the target of a hard link"}
	hardlinkDependency  = Check{"hardlink-dependency", Error, "the target of a hard link is in a package that is not required"}
	duplicateDriver     = Check{"duplicate-driver", Error, "two packages deliver one driver"}
	driverAlias         = Check{"driver-alias", Error, "two drivers have one alias"}
	duplicateAccount    = Check{"duplicate-account", Error, "two packages deliver one user or group"}
	duplicateID         = Check{"duplicate-id", Warning, "two users or two groups have one number"}
	legacyAttributes    = Check{"legacy-attributes", Error, "two packages describe one SVR4 package differently"}
	unknownOwner        = Check{"unknown-owner", Error, "an owner or group is neither stock nor delivered"}
	ownerDependency     = Check{"owner-dependency", Error, "an owner or group comes from a package that is not required"}
	unsatisfiable       = Check{"unsatisfiable-dependency", Error, "no package, or no version of it, satisfies a dependency"}
	conflictingDepends  = Check{"conflicting-dependencies", Error, "a package requires what it, or what it requires, rules out"}
	versionBackwards    = Check{"version-backwards", Error, "a higher version is published already"}
	missingSummary      = Check{"missing-summary", Warning, "a package has no pkg.summary"}
	missingLicense      = Check{"missing-license", Warning, "a package has no license action"}
	missingPayload      = Check{"missing-payload", Warning, "a payload is in none of the proto areas"}
	unpackagedFile      = Check{"unpackaged-file", Warning, "no package delivers a file of a proto area"}
	unknownWaiver       = Check{"unknown-waiver", Warning, "a waiver names no check"}
)

// Checks lists the kinds of finding.
func Checks() []Check {
	return []Check{
		buildError, duplicatePath, directoryAttributes, systemDirectory, pathUnderLink, pathUnderFile, reservedPath,
		hardlinkTarget, hardlinkDependency, duplicateDriver, driverAlias, duplicateAccount, duplicateID, legacyAttributes,
		unknownOwner, ownerDependency, unsatisfiable, conflictingDepends, versionBackwards,
		missingSummary, missingLicense, missingPayload, unpackagedFile, unknownWaiver,
	}
}

// waiverAttr is pkglint's attribute. Alone it waives every check, and with
// .NAME after it, one. As a setting it holds for the whole package.
const waiverAttr = "pkg.linted"

func isTrue(value string) bool { return strings.EqualFold(value, "true") }

func (p *pass) readWaivers() {
	p.waivers = map[*image.Package][]string{}
	for _, pkg := range p.Packages {
		for _, e := range pkg.Entries {
			if pkg.InTree() && e.Type == ips.Set && strings.HasPrefix(e.Key(), waiverAttr) && isTrue(e.Get("value")) {
				p.waivers[pkg] = append(p.waivers[pkg], e.Key())
			}
		}
	}
	checks := Checks()
	for e := range p.entries {
		for _, attr := range e.Attrs {
			if e.Type == ips.Set && attr.Name == "name" {
				attr.Name = attr.Value
			}
			// The names of pkglint's own checks have a dot.
			name, ok := strings.CutPrefix(attr.Name, waiverAttr+".")
			if ok && !strings.Contains(name, ".") && !slices.ContainsFunc(checks, func(c Check) bool { return c.Name == name }) {
				p.report(unknownWaiver, e, "%s waives nothing; \"ipsmk lint --list\" has the names", attr.Name)
			}
		}
	}
}

func (p *pass) waives(e image.Entry, check Check) bool {
	return slices.ContainsFunc([]string{waiverAttr, waiverAttr + "." + check.Name}, func(name string) bool {
		return isTrue(e.Get(name)) || slices.Contains(p.waivers[e.Package], name)
	})
}

package lint

import "github.com/ipsmk/ipsmk/compiler/lint/pkg5check"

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
	misspeltAttribute   = Check{"misspelt-attribute", Warning, "an attribute's name is one slip from a name that pkg knows"}
	unknownPreserve     = Check{"unknown-preserve", Warning, "preserve has a value that pkg does not know"}
	unimportedService   = Check{"unimported-service", Warning, "an SMF manifest has no actuator that imports it"}
	suspectText         = Check{"suspect-text", Warning, "a fragment's text is legal, but most likely not what was meant"}
	unknownWaiver       = Check{"unknown-waiver", Warning, "a waiver names no check"}
)

// Checks lists the kinds of finding: lint's own, then pkglint's.
func Checks() []Check {
	checks := []Check{
		buildError, duplicatePath, directoryAttributes, systemDirectory, pathUnderLink, pathUnderFile, reservedPath,
		hardlinkTarget, hardlinkDependency, duplicateDriver, driverAlias, duplicateAccount, duplicateID, legacyAttributes,
		unknownOwner, ownerDependency, unsatisfiable, conflictingDepends, versionBackwards,
		missingSummary, missingLicense, missingPayload, foreignProgram, unpackagedFile, misspeltAttribute, unknownPreserve,
		unimportedService, suspectText, unknownWaiver,
	}
	for _, c := range pkg5check.DefaultConfig().Checks() {
		checks = append(checks, Check{c.ID, Warning, "pkglint's rule: " + c.Summary})
	}
	return checks
}

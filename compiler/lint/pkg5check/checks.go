package pkg5check

import (
	"cmp"
	"slices"
	"strings"
)

// check is one of pkglint's checks. It has one of the two functions.
type check struct {
	id        string
	method    string // its name in pkglint.exclude: MODULE.CLASS.METHOD
	summary   string
	ofPackage func(subject)
	ofAction  func(subject)
}

// The Python modules and classes by which a pkglintrc names the checks.
const (
	actionModule      = "pkg.lint.pkglint_action"
	manifestModule    = "pkg.lint.pkglint_manifest"
	openSolarisModule = "pkg.lint.opensolaris"

	duplicateClass   = actionModule + ".PkgDupActionChecker."
	actionClass      = actionModule + ".PkgActionChecker."
	manifestClass    = manifestModule + ".PkgManifestChecker."
	openSolarisClass = openSolarisModule + ".OpenSolarisManifestChecker."
)

// allChecks lists the checks in the order in which they run.
func allChecks() []check {
	return []check{
		{"opensolaris.manifest001", openSolarisClass + "missing_attrs", "a package names its consolidation and classification", checkOpenSolarisSettings, nil},
		{"opensolaris.manifest005", openSolarisClass + "attrs_multiple_values", "a package has one consolidation", checkOneConsolidation, nil},

		{"pkglint.manifest001", manifestClass + "obsoletion", "an obsolete package is empty, and nothing needs it", checkObsolete, nil},
		{"pkglint.manifest002", manifestClass + "renames", "a renamed package only leads to its new name", checkRenamed, nil},
		{"pkglint.manifest003", manifestClass + "variants", "a package declares the variants that it uses", checkVariants, nil},
		{"pkglint.manifest004", manifestClass + "naming", "no two packages' names end alike", checkLastName, nil},
		{"pkglint.manifest005", manifestClass + "duplicate_deps", "no package is required twice", checkRepeatedDepends, nil},
		{"pkglint.manifest006", manifestClass + "duplicate_sets", "no setting is made twice", checkRepeatedSettings, nil},
		{"pkglint.manifest007", manifestClass + "linted", "list a package's waivers", listPackageWaivers, nil},
		{"pkglint.manifest008", manifestClass + "info_classification", "info.classification is a known category", checkClassification, nil},
		{"pkglint.manifest009", manifestClass + "bogus_description", "summary and description differ, and are not empty", checkDescription, nil},
		{"pkglint.manifest010", manifestClass + "missing_attrs", "a package has a summary", checkSummary, nil},
		{"pkglint.manifest011", manifestClass + "missing_smf_fmri", "a package lists its SMF services", checkServicesListed, nil},
		{"pkglint.manifest016", manifestClass + "duplicate_licenses", "no licence name is used twice", checkRepeatedLicenses, nil},

		{"pkglint.action001", actionClass + "underscores", "attribute names have no underscore", nil, checkUnderscores},
		{"pkglint.action002", actionClass + "unusual_perms", "modes are legal and usual", nil, checkMode},
		{"pkglint.action003", actionClass + "legacy", "a legacy action is complete", nil, checkLegacy},
		{"pkglint.action004", actionClass + "unknown", "there is no action of type unknown", nil, checkUnknown},
		{"pkglint.action005", actionClass + "dep_obsolete", "a required package exists and is not obsolete", nil, checkRequired},
		{"pkglint.action006", actionClass + "valid_fmri", "FMRIs are legal", nil, checkFMRIs},
		{"pkglint.action007", actionClass + "license", "a license action has no path", nil, checkLicensePath},
		{"pkglint.action008", actionClass + "linted", "list an action's waivers", nil, listActionWaivers},
		{"pkglint.action009", actionClass + "validate", "an action can be published", nil, checkPublishable},
		{"pkglint.action010", actionClass + "username_format", "user names are legal", nil, checkUserName},
		{"pkglint.action011", actionClass + "version_incorporate", "an incorporate dependency has a version", nil, checkIncorporate},
		{"pkglint.action012", actionClass + "facet_value", "a facet is true, false or all", nil, checkFacets},
		{"pkglint.action013", actionClass + "supported_pkg_actuator", "package actuators are known ones", nil, checkPackageActuator},
		{"pkglint.action014", actionClass + "arch64", "programs are 64-bit", nil, check64Bits},

		{"pkglint.dupaction001", duplicateClass + "duplicate_paths", "a file is delivered once", nil, checkDuplicateFile},
		{"pkglint.dupaction002", duplicateClass + "duplicate_drivers", "a driver is delivered once", nil, checkUnique(driverNames)},
		{"pkglint.dupaction003", duplicateClass + "duplicate_usernames", "a user is delivered once", nil, checkUnique(userNames)},
		{"pkglint.dupaction004", duplicateClass + "duplicate_uids", "a uid is used once", nil, checkUnique(userIDs)},
		{"pkglint.dupaction005", duplicateClass + "duplicate_groupnames", "a group is delivered once", nil, checkUnique(groupNames)},
		// pkg5's check of gids reads the wrong attribute, so builds rely on its silence.
		{"pkglint.dupaction006", duplicateClass + "duplicate_gids", "finds nothing, as in pkg5; ipsmk lint checks gids", nil, nil},
		{"pkglint.dupaction015", duplicateClass + "duplicate_legacy", "a legacy package is delivered once", nil, checkUnique(legacyNames)},
		{"pkglint.dupaction007", duplicateClass + "duplicate_refcount_path_attrs", "shared directories and links agree", nil, checkSharedAgree},
		{"pkglint.dupaction008", duplicateClass + "duplicate_path_types", "a path has one type of action", nil, checkPathType},
		{"pkglint.dupaction009", duplicateClass + "overlays", "overlays come in valid pairs", nil, checkOverlays},
		{"pkglint.dupaction010", duplicateClass + "mediated_links", "differing links at one path share a mediator", nil, checkMediation},
		{"pkglint.dupaction011", duplicateClass + "dir_parents", "a path's parent is a directory", nil, checkParent},
	}
}

// Check describes a check.
type Check struct {
	ID string
	// Method is the check's full name in pkglint.exclude.
	Method   string
	Summary  string
	Excluded bool
}

// Checks lists the checks, in the order of their IDs.
func (c *Config) Checks() []Check {
	var list []Check
	for _, check := range allChecks() {
		list = append(list, Check{check.id, check.method, check.summary, c.excludes(check)})
	}
	slices.SortFunc(list, func(a, b Check) int { return cmp.Compare(a.ID, b.ID) })
	return list
}

// excludes reports whether the configuration turns off a check, its class or its module.
func (c *Config) excludes(check check) bool {
	class := check.method[:strings.LastIndex(check.method, ".")]
	module := class[:strings.LastIndex(class, ".")]
	return !slices.Contains(c.modules, module) || slices.Contains(c.excluded, class) || slices.Contains(c.excluded, check.method)
}

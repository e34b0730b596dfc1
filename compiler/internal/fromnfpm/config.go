package fromnfpm

import "github.com/ipsmk/ipsmk/grammar/source"

// The types below are the file's format. The decoder and the JSON schema both
// read their tags: yaml is the key, doc its description, and enum its values.
// A file that extends another adds to its contents.

// text is a value as it is written, so that the version 1.10 is not the number 1.1.
type text struct {
	Value string
	Pos   source.Pos
}

// mode is a file's mode. Zero means that none is given.
type mode struct {
	Bits    uint32
	Pos     source.Pos
	decimal string // the value, if it is written without a leading 0
}

// passedOver is a section for another packager, which may hold anything.
type passedOver struct{}

type config struct {
	Extends         text `yaml:"extends" doc:"A file to read first, such as nfpm.yaml, relative to this one."`
	Name            text `yaml:"name" doc:"The package's name."`
	Version         text `yaml:"version" doc:"A semantic version. The default is the git tag."`
	VersionSchema   text `yaml:"version_schema" enum:"semver,none" doc:"With none, the version is an IPS version."`
	Prerelease      text `yaml:"prerelease" doc:"The pre-release, such as rc.2, in place of the version's own."`
	Release         text `yaml:"release" doc:"Counts the packagings of one version, from 1."`
	VersionMetadata text `yaml:"version_metadata" doc:"Shown after the version. It has no order."`
	Epoch           text `yaml:"epoch" doc:"IPS has no epochs, so this gives a warning."`
	Arch            text `yaml:"arch" doc:"The architecture of a package without ELF files, such as amd64 or all."`
	Platform        text `yaml:"platform" doc:"Passed over."`
	Description     text `yaml:"description" doc:"Its first line is the summary."`
	Maintainer      text `yaml:"maintainer" doc:"Becomes info.maintainer."`
	Vendor          text `yaml:"vendor" doc:"Becomes info.upstream."`
	Homepage        text `yaml:"homepage" doc:"Becomes info.upstream-url."`
	License         text `yaml:"license" doc:"The licence's name, such as MIT."`
	Section         text `yaml:"section" doc:"Passed over."`
	Priority        text `yaml:"priority" doc:"Passed over."`
	Changelog       text `yaml:"changelog" doc:"Passed over."`
	DisableGlobbing bool `yaml:"disable_globbing" doc:"Take each src as a plain name."`
	MTime           text `yaml:"mtime" doc:"The time of the package and its files, such as 2025-01-31T12:00:00Z."`
	Overridable     `yaml:",inline"`
	Overrides       map[string]Overridable `yaml:"overrides" doc:"Values for one packager. Those of ips replace the ones above."`
	IPS             ipsSection             `yaml:"ips" doc:"What only IPS has."`
}

// Overridable has the keys that may also stand below overrides.
type Overridable struct {
	Contents   []content `yaml:"contents,append" doc:"The files, directories and links."`
	Umask      mode      `yaml:"umask" doc:"The bits to take from the modes of source files. The default is 002."`
	Depends    []text    `yaml:"depends" doc:"Packages that are required."`
	Recommends []text    `yaml:"recommends" doc:"Packages that are installed too, unless they are avoided."`
	Suggests   []text    `yaml:"suggests" doc:"Packages that are optional."`
	Conflicts  []text    `yaml:"conflicts" doc:"Packages that are excluded."`
	Replaces   []text    `yaml:"replaces" doc:"IPS cannot say this, so it gives a warning."`
	Provides   []text    `yaml:"provides" doc:"IPS cannot say this, so it gives a warning."`
	Scripts    scripts   `yaml:"scripts" doc:"IPS runs no scripts, so each gives a warning."`

	Deb       passedOver `yaml:"deb" doc:"Passed over."`
	RPM       passedOver `yaml:"rpm" doc:"Passed over."`
	APK       passedOver `yaml:"apk" doc:"Passed over."`
	ArchLinux passedOver `yaml:"archlinux" doc:"Passed over."`
	IPK       passedOver `yaml:"ipk" doc:"Passed over."`
	MSIX      passedOver `yaml:"msix" doc:"Passed over."`
}

type scripts struct {
	PreInstall  text `yaml:"preinstall"`
	PostInstall text `yaml:"postinstall"`
	PreRemove   text `yaml:"preremove"`
	PostRemove  text `yaml:"postremove"`
}

type content struct {
	Pos      source.Pos
	Src      text     `yaml:"src" doc:"A file, a folder or a glob, from the current folder; for a symlink, its target."`
	Dst      text     `yaml:"dst" doc:"The path in the image. With a final slash, the folder that takes the files."`
	Type     text     `yaml:"type" enum:"file,dir,symlink,tree,config,config|noreplace,config|missingok,config|tree,config|noreplace|tree,config|missingok|tree,ghost,doc,license,licence,readme" doc:"The default is file."`
	Packager text     `yaml:"packager" doc:"The only packager that takes this entry, such as ips or deb."`
	FileInfo fileInfo `yaml:"file_info" doc:"What differs from the defaults."`
	Expand   bool     `yaml:"expand" doc:"Replace variables in src and dst."`
	Disown   []text   `yaml:"disown_subtree" doc:"Patterns for the directories of a tree that are not the package's."`
}

type fileInfo struct {
	Owner text `yaml:"owner" doc:"The default is root."`
	Group text `yaml:"group" doc:"The default is root."`
	Mode  mode `yaml:"mode" doc:"In octal, such as 0644. The default is the source's, less the umask."`
	MTime text `yaml:"mtime" doc:"The file's time, such as 2025-01-31T12:00:00Z."`
	Lang  text `yaml:"lang" doc:"Gives the file the facet locale.LANG."`
}

type ipsSection struct {
	Pos          source.Pos
	Publisher    text              `yaml:"publisher" doc:"The default of --publisher."`
	Name         text              `yaml:"name" doc:"The name under IPS, such as web/server/app, if it differs."`
	Summary      text              `yaml:"summary" doc:"The default is the description's first line."`
	Arch         text              `yaml:"arch" enum:"i386,sparc,aarch64,all" doc:"The architecture, whatever the ELF files say."`
	LicenseFile  text              `yaml:"license_file" doc:"The licence's text. The default is a file such as LICENSE or COPYING."`
	AllowForeign bool              `yaml:"allow_foreign" doc:"Allow programs for Linux, macOS and the BSDs."`
	Omit         []text            `yaml:"omit" doc:"Patterns for paths in the image to leave out, with all below them."`
	Depends      []text            `yaml:"depends" doc:"IPS packages that are required: NAME, NAME@VERSION, or A | B."`
	Names        map[string]text   `yaml:"names" doc:"The IPS package for each Linux name in the dependencies; an empty value drops it."`
	Groups       []group           `yaml:"groups" doc:"Groups to create."`
	Users        []user            `yaml:"users" doc:"Users to create."`
	Services     []service         `yaml:"services" doc:"Each becomes an SMF manifest."`
	Facets       map[string][]text `yaml:"facets" doc:"For each facet, such as devel, patterns for its paths."`
	Mediators    []mediator        `yaml:"mediators" doc:"Links that several packages offer, of which one is chosen."`
	Actions      []text            `yaml:"actions" doc:"Actions in the syntax of pkg(7). One for a path of contents changes that entry."`
	Transforms   []text            `yaml:"transforms" doc:"Rules in the syntax of pkgmogrify, for all actions."`
}

type group struct {
	Pos  source.Pos
	Name text `yaml:"name,required"`
	GID  text `yaml:"gid" doc:"By default pkg picks a free one."`
}

type user struct {
	Pos     source.Pos
	Name    text   `yaml:"name,required"`
	UID     text   `yaml:"uid" doc:"By default pkg picks a free one."`
	Group   text   `yaml:"group" doc:"The default is a group of the user's name, which is created too."`
	Groups  []text `yaml:"groups" doc:"Further groups."`
	Home    text   `yaml:"home" doc:"The default is /. List the directory in contents to have it made."`
	Shell   text   `yaml:"shell" doc:"The default is /usr/bin/false."`
	Comment text   `yaml:"comment" doc:"The user's full name."`
}

type service struct {
	Pos         source.Pos
	Name        text            `yaml:"name" doc:"NAME gives svc:/application/NAME; one with a slash is whole. The default is the package's."`
	Description text            `yaml:"description" doc:"The default is the package's summary."`
	Command     []text          `yaml:"command,required" doc:"A line for the shell, or a list of a program and its arguments."`
	Stop        []text          `yaml:"stop" doc:"The command that stops it. The default is SIGTERM."`
	Refresh     []text          `yaml:"refresh" doc:"The command for svcadm refresh, such as ':kill -HUP'."`
	Type        text            `yaml:"type" enum:"foreground,forking,oneshot" doc:"Whether the command stays, leaves a daemon behind, or just ends. The default is foreground."`
	User        text            `yaml:"user" doc:"The default is root."`
	Group       text            `yaml:"group" doc:"The default is the user's."`
	Privileges  []text          `yaml:"privileges" doc:"Privileges beyond the basic ones, such as net_privaddr."`
	Directory   text            `yaml:"directory" doc:"The working directory. The default is /."`
	Environment map[string]text `yaml:"environment" doc:"NAME: VALUE lines."`
	Needs       []text          `yaml:"needs" doc:"Services to wait for, beside the local file systems and the network; or absolute paths of files."`
	Enabled     bool            `yaml:"enabled" doc:"Start it once it is installed. The default is false."`
}

type mediator struct {
	Pos            source.Pos
	Name           text            `yaml:"name,required" doc:"The mediator, such as python."`
	Version        text            `yaml:"version" doc:"The version that this package offers."`
	Implementation text            `yaml:"implementation" doc:"The implementation that this package offers."`
	Priority       text            `yaml:"priority" enum:"vendor,site" doc:"Prefer this package's links."`
	Links          map[string]text `yaml:"links,required" doc:"PATH: TARGET lines."`
}

package install

import (
	"cmp"
	"errors"
	"io/fs"
	"strconv"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// finding is how what is on the disk relates to a change.
type finding int

const (
	absent    finding = iota
	asBefore          // what the old package delivered
	asWanted          // what the new one delivers
	edited            // something else, where a package had delivered
	unclaimed         // something else, where none had
)

// inspect compares what is on the disk with a change. Each step acts on this
// finding, and so can be repeated after an interruption.
func (p *plan) inspect(c change) (finding, fs.FileInfo, error) {
	info, err := p.lstat(c.at)
	if info == nil && err == nil && c.movedFrom != "" {
		c.at = c.movedFrom
		info, err = p.lstat(c.at)
	}
	if info == nil {
		return absent, nil, err
	}
	var facts string // a file's hash, or a link's target
	switch {
	case isLink(info):
		facts, err = p.root.fs.Readlink(c.at)
	case info.Mode().IsRegular():
		facts, err = p.root.hash(c.at)
		// A user who is not root cannot read a program of mode 0111.
		if errors.Is(err, fs.ErrPermission) {
			err = nil
			if c.old != nil && c.old.preserve() == "" && c.old.Get("pkg.size") == strconv.FormatInt(info.Size(), 10) {
				facts = c.old.Payload
			}
		}
	}
	is := func(o *object) bool {
		switch {
		case o == nil:
			return false
		case o.Type == ips.Dir:
			return info.IsDir()
		case o.Type == ips.Link:
			return isLink(info) && facts == o.Get("target")
		case o.Type == ips.Hardlink && p.isSameFile(info, o.linkTo):
			return true
		}
		return info.Mode().IsRegular() && facts != "" && facts == o.content()
	}
	switch {
	case is(c.new):
		return asWanted, info, err
	case is(c.old):
		return asBefore, info, err
	case c.old != nil && c.old.Type != ips.Dir:
		return edited, info, err
	}
	return unclaimed, info, err
}

// treatment is what a change does to what it finds.
type treatment struct {
	keep    bool   // leave it, or leave its place empty
	salvage bool   // move it to lost+found
	aside   string // rename it with this suffix
	beside  string // leave it, and write the package's file with this suffix
	// askable marks a configuration file of which there are now two versions.
	askable bool
}

// treat has pkg's preserve rules. Beyond them, nothing is overwritten that is not a package's own.
func (p *plan) treat(c change, found finding, info fs.FileInfo) treatment {
	if c.new == nil || c.new.Type != ips.File {
		if c.new == nil && (c.old.preserve() == "abandon" || c.old.preserve() == "install-only") {
			return treatment{keep: true}
		}
		return treatment{salvage: found == edited || found == unclaimed}
	}
	rule, isUpdate := c.new.preserve(), c.old != nil && c.old.Type == ips.File
	switch {
	case rule == "abandon", rule == "install-only" && (isUpdate || found != absent), rule == "legacy" && !isUpdate:
		return treatment{keep: true}
	case found == absent || found == asWanted:
		return treatment{}
	case rule == "legacy" && c.old.preserve() != "legacy":
		return treatment{aside: ".legacy"}
	case rule == "legacy":
		return treatment{keep: true}
	case found == asBefore:
		return treatment{}
	case rule == "" || info.IsDir():
		return treatment{salvage: true}
	case isUpdate && c.old.Payload == c.new.Payload:
		return treatment{keep: true}
	}
	t := treatment{askable: true}
	switch choice := p.to.Choices[c.new.name]; {
	case choice == Keep:
		t.beside = ".new"
	case choice == Replace:
		t.aside = ".old"
	case !isUpdate:
		t.salvage = true
	case c.old.from.fmri.Name == c.new.from.fmri.Name && c.new.from.fmri.Version.Compare(c.old.from.fmri.Version) < 0:
		t.keep = preserveVersion(c.old).Compare(preserveVersion(c.new)) <= 0
		if !t.keep {
			t.aside = ".update"
		}
	case rule == "renamenew":
		t.beside = ".new"
	case rule == "renameold":
		t.aside = ".old"
	default:
		t.keep = true
	}
	return t
}

func preserveVersion(o *object) ips.Version {
	v, _ := ips.ParseVersion(cmp.Or(o.Get("preserve-version"), "0")) // none is lowest
	return v
}

// describe returns the note for a treatment, or "". saved is where salvage went.
func (t treatment) describe(c change, found finding, saved string) string {
	what := c.at + " was edited"
	if found == unclaimed {
		what = c.at + " was there already"
	}
	switch {
	case t.salvage:
		return what + "; it is kept as " + saved
	case t.aside == ".legacy":
		return c.at + " is out of use; it is kept as " + c.at + t.aside
	case t.aside != "":
		return what + "; it is kept as " + c.at + t.aside
	case t.beside != "":
		return what + " and stays; the package's version is " + c.at + t.beside
	case t.keep && t.askable:
		return what + " and stays; the package's version is not installed"
	}
	return ""
}

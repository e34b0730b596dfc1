package ips

// Type is the first word of an action.
type Type string

// The action types of pkg(7).
const (
	Set       Type = "set"
	Depend    Type = "depend"
	Group     Type = "group"
	User      Type = "user"
	Dir       Type = "dir"
	File      Type = "file"
	Hardlink  Type = "hardlink"
	Link      Type = "link"
	Driver    Type = "driver"
	Unknown   Type = "unknown"
	License   Type = "license"
	Legacy    Type = "legacy"
	Signature Type = "signature"
)

// typeInfo is what pkg knows of an action type.
type typeInfo struct {
	order    int      // place in pkg's order of installation
	key      string   // the attribute that identifies an action
	payload  bool     // whether it can name a payload
	required []string // beside the key
	single   []string // attributes that take one value, beside the key
	numeric  []string
}

var (
	linkSingles = []string{"target", "mediator", "mediator-version", "mediator-implementation", "mediator-priority"}
	userNumbers = []string{"uid", "lastchg", "min", "max", "warn", "inactive", "expire", "flag"}
	ownership   = []string{"mode", "owner", "group"}
	sizes       = []string{"pkg.size", "pkg.csize"}
)

var types = map[Type]*typeInfo{
	Set:    {order: 0, key: "name"},
	Depend: {order: 1, key: "fmri", required: []string{"type"}, single: []string{"type", "predicate", "root-image", "ignore-check"}},
	Group:  {order: 2, key: "groupname", numeric: []string{"gid"}},
	User: {
		order: 3, key: "username", required: []string{"group"}, numeric: userNumbers,
		single: []string{"password", "group", "gcos-field", "home-dir", "login-shell", "ftpuser"},
	},
	Dir: {order: 4, key: "path", required: ownership, single: ownership},
	File: {
		order: 5, key: "path", payload: true, required: ownership, numeric: sizes,
		single: []string{
			"mode", "owner", "group", "chash", "preserve", "preserve-version", "overlay",
			"elfarch", "elfbits", "elfhash", "original_name", "timestamp",
		},
	},
	Hardlink: {order: 6, key: "path", required: []string{"target"}, single: linkSingles},
	Link:     {order: 7, key: "path", required: []string{"target"}, single: linkSingles},
	Driver:   {order: 8, key: "name"},
	Unknown:  {order: 9},
	License:  {order: 10, key: "license", payload: true, numeric: sizes, single: []string{"chash", "must-accept", "must-display"}},
	Legacy:   {order: 11, key: "pkg", single: []string{"category", "desc", "hotline", "name", "vendor", "version"}},
	Signature: {
		order: 12, key: "value", payload: true, required: []string{"value", "algorithm"}, numeric: sizes,
		single: []string{"algorithm", "chash"},
	},
}

var noType = &typeInfo{order: len(types)}

func (t Type) info() *typeInfo {
	if info := types[t]; info != nil {
		return info
	}
	return noType
}

// Known reports whether pkg has such an action type.
func (t Type) Known() bool { return types[t] != nil }

// KeyAttr returns the attribute that identifies an action of this type.
func (t Type) KeyAttr() string { return t.info().key }

// HasPayload reports whether an action of this type can name a payload.
func (t Type) HasPayload() bool { return t.info().payload }

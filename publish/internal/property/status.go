package property

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// Status is a depot's answer to status/0.
type Status struct {
	Repository struct {
		Configuration map[string]map[string]raw  `json:"configuration"`
		Publishers    map[string]publisherStatus `json:"publishers"`
		Status        string                     `json:"status"`
		Version       int                        `json:"version"`
	} `json:"repository"`
	Version int `json:"version"`
}

type publisherStatus struct {
	Updated  string `json:"last-catalog-update"`
	Packages int    `json:"package-count"`
	Versions int    `json:"package-version-count"`
	Status   string `json:"status"`
}

// NewStatus returns the status of a repository of a version.
func NewStatus(version int, o publish.Overview) Status {
	s := Status{Version: 1}
	r := &s.Repository
	r.Status, r.Version = "online", version
	r.Configuration, r.Publishers = map[string]map[string]raw{}, map[string]publisherStatus{}
	for _, p := range o.Properties {
		if r.Configuration[p.Section] == nil {
			r.Configuration[p.Section] = map[string]raw{}
		}
		r.Configuration[p.Section][p.Name] = valuesJSON(p.Values, p.List)
	}
	for _, p := range o.Publishers {
		updated := ""
		if !p.Updated.IsZero() {
			updated = p.Updated.Format("20060102T150405.000000Z")
		}
		r.Publishers[p.Name] = publisherStatus{updated, p.Packages, p.Versions, p.Status}
	}
	return s
}

// Overview returns what the status says, which leaves out the properties of publishers.
func (s Status) Overview() publish.Overview {
	var o publish.Overview
	for section, values := range s.Repository.Configuration {
		for name, value := range values {
			p := publish.Property{Section: section, Name: name}
			p.Values, p.List = fromJSON(value)
			o.Properties = append(o.Properties, p)
		}
	}
	Sort(o.Properties)
	for _, name := range slices.Sorted(maps.Keys(s.Repository.Publishers)) {
		p := s.Repository.Publishers[name]
		updated, _ := time.Parse(ips.TimeLayout, p.Updated) // zero without a catalog
		o.Publishers = append(o.Publishers, publish.Publisher{
			Name: name, Packages: p.Packages, Versions: p.Versions, Updated: updated, Status: cmp.Or(p.Status, "online"),
		})
	}
	return o
}

func valuesJSON(values []string, list bool) raw {
	var data []byte // strings always have a JSON form
	switch {
	case list:
		data, _ = json.Marshal(append([]string{}, values...))
	case len(values) > 0:
		data, _ = json.Marshal(values[0])
	}
	return data
}

// fromJSON returns the values of a string, a number, a boolean, a list of these, or null.
func fromJSON(value raw) (values []string, list bool) {
	var items []raw
	var text string
	switch literal := string(value); {
	case literal == "" || literal == "null":
		return nil, false
	case literal == "true":
		return []string{"True"}, false
	case literal == "false":
		return []string{"False"}, false
	case json.Unmarshal(value, &text) == nil:
		return []string{text}, false
	case json.Unmarshal(value, &items) != nil:
		return []string{literal}, false
	}
	for _, item := range items {
		more, _ := fromJSON(item)
		values = append(values, more...)
	}
	return values, true
}

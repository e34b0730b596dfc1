package server

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

const p5iType = "application/vnd.pkg5.info"

// p5iFile is pkg's description of publishers. What we do not look into is passed on.
type p5iFile struct {
	Packages   []string       `json:"packages"`
	Publishers []p5iPublisher `json:"publishers"`
	Version    int            `json:"version"`
}

type p5iPublisher struct {
	Alias        *string           `json:"alias"`
	Name         string            `json:"name"`
	Packages     []string          `json:"packages"`
	Repositories []json.RawMessage `json:"repositories"`
}

func answerJSON[T any](w http.ResponseWriter, contentType string, value T) error {
	text, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return answer(w, contentType, append(text, '\n'))
}

// describePublishers returns the p5i file for those of a request, the default one first.
func (s *Server) describePublishers(r request) ([]byte, error) {
	names, err := s.scope(r)
	if err != nil {
		return nil, err
	}
	first, err := s.publisherOf(r)
	if err != nil {
		return nil, err
	}
	if i := slices.Index(names, first); i > 0 {
		names = slices.Insert(slices.Delete(names, i, i+1), 0, first)
	}
	return s.store.Describe(names...)
}

func (s *Server) publishers(w http.ResponseWriter, r request) error {
	text, err := s.describePublishers(r)
	if err != nil {
		return err
	}
	return answer(w, p5iType, text)
}

// p5i describes the packages that match a pattern, for pkg to install.
func (s *Server) p5i(w http.ResponseWriter, r request) error {
	var file p5iFile
	text, err := s.describePublishers(r)
	if err == nil {
		err = json.Unmarshal(text, &file)
	}
	if err != nil {
		return err
	}
	all := file.Publishers
	fmris, err := s.store.Packages()
	if err != nil {
		return err
	}
	pattern := strings.TrimSuffix(r.argument, ".p5i")
	fmris, _ = publish.Select(fmris, pattern) // no match is told below
	for i := range all {
		for _, f := range fmris {
			name := f.Name
			if strings.Contains(pattern, "@") && !strings.Contains(pattern, "*") {
				name += "@" + f.Version.String()
			}
			if f.Publisher == all[i].Name {
				all[i].Packages = append(all[i].Packages, name)
			}
		}
		all[i].Packages = slices.Compact(all[i].Packages)
	}
	file.Publishers = slices.DeleteFunc(all, func(p p5iPublisher) bool { return len(p.Packages) == 0 })
	if len(file.Publishers) == 0 {
		return refuse(http.StatusNotFound, "no package matches %.200q", pattern)
	}
	return answerJSON(w, p5iType, file)
}

type statusFile struct {
	Repository struct {
		Configuration map[string]map[string]string `json:"configuration"`
		Publishers    map[string]publisherStatus   `json:"publishers"`
		Status        string                       `json:"status"`
		Version       int                          `json:"version"`
	} `json:"repository"`
	Version int `json:"version"`
}

type publisherStatus struct {
	Updated  string `json:"last-catalog-update"`
	Packages int    `json:"package-count"`
	Versions int    `json:"package-version-count"`
	Status   string `json:"status"`
}

func (s *Server) status(w http.ResponseWriter, r request) error {
	config, err := s.store.Config()
	if err != nil {
		return err
	}
	publishers, err := s.store.Publishers()
	if err != nil {
		return err
	}
	status := statusFile{Version: 1}
	repo := &status.Repository
	repo.Status, repo.Version, repo.Publishers = "online", 4, make(map[string]publisherStatus)
	repo.Configuration = properties(string(config.Text()))
	r.publisher = ""
	if repo.Configuration["publisher"]["prefix"], err = s.publisherOf(r); err != nil {
		return err
	}
	for _, name := range publishers {
		var attrs struct {
			publisherStatus
			Modified string `json:"last-modified"`
		}
		text, err := s.site.CatalogFile(name, "catalog.attrs")
		if text != nil {
			err = json.Unmarshal(text, &attrs)
		}
		if err != nil {
			return fmt.Errorf("the catalog of %s: %w", name, err)
		}
		repo.Publishers[name] = publisherStatus{attrs.Modified, attrs.Packages, attrs.Versions, "online"}
	}
	return answerJSON(w, "application/json; charset=utf-8", status)
}

// properties returns a repository's configuration by section, which is what pkgrepo get shows.
func properties(config string) map[string]map[string]string {
	sections := map[string]map[string]string{"publisher": {}}
	section := ""
	for line := range strings.Lines(config) {
		name, value, ok := strings.Cut(strings.TrimSpace(line), "=")
		switch {
		case strings.HasPrefix(name, "["):
			section = strings.Trim(name, "[]")
		case ok && section != "CONFIGURATION" && !strings.HasPrefix(name, "#") && !strings.HasPrefix(name, ";"):
			if sections[section] == nil {
				sections[section] = make(map[string]string)
			}
			sections[section][strings.TrimSpace(name)] = strings.TrimSpace(value)
		}
	}
	return sections
}

// info describes a package in words.
func (s *Server) info(w http.ResponseWriter, r request) error {
	fmri, _, err := s.locate(r)
	if err != nil {
		return err
	}
	actions, err := publish.ReadActions(r.Context(), s.site, fmri)
	if err != nil {
		return err
	}
	total := func(name string) (sum int64) {
		for _, a := range actions {
			n, _ := strconv.ParseInt(a.Get(name), 10, 64)
			sum += n
		}
		return sum
	}
	setting := func(name string) string { return strings.Join(ips.Setting(actions, name), " ") }
	at, _ := time.Parse(ips.TimeLayout, fmri.Version.Timestamp) // ParseVersion has checked it
	var text []byte
	for _, field := range [][2]string{
		{"Name", fmri.Name}, {"Summary", cmp.Or(setting("pkg.summary"), setting("description"))}, {"Publisher", fmri.Publisher},
		{"Version", fmri.Version.Release}, {"Build Release", fmri.Version.Build}, {"Branch", cmp.Or(fmri.Version.Branch, "None")},
		{"Packaging Date", at.Format(time.ANSIC)}, {"Size", fmt.Sprint(total("pkg.size"), " B")},
		{"Compressed Size", fmt.Sprint(total("pkg.csize"), " B")}, {"FMRI", fmri.String()},
	} {
		text = fmt.Appendf(text, "%15s: %s\n", field[0], field[1])
	}
	err = answer(w, plainText, append(text, "\nLicense:\n"...))
	for _, a := range actions {
		if a.Type == ips.License && err == nil {
			err = s.copyLicence(w, r, fmri, a)
		}
	}
	return err
}

func (s *Server) copyLicence(w io.Writer, r request, fmri ips.FMRI, a *ips.Action) error {
	licence, err := publish.OpenPayload(r.Context(), s.site, fmri.Publisher, a)
	if err != nil {
		return err
	}
	defer licence.Close()
	_, err = io.Copy(w, io.MultiReader(licence, strings.NewReader("\n")))
	return err
}

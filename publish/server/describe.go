package server

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/property"
)

const p5iType = "application/vnd.pkg5.info"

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
	var file property.P5I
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
	file.Publishers = slices.DeleteFunc(all, func(p property.Entry) bool { return len(p.Packages) == 0 })
	if len(file.Publishers) == 0 {
		return refuse(http.StatusNotFound, "no package matches %.200q", pattern)
	}
	return answerJSON(w, p5iType, file)
}

func (s *Server) status(w http.ResponseWriter, r request) error {
	overview, err := s.store.Overview()
	if err != nil {
		return err
	}
	r.publisher = ""
	first, err := s.publisherOf(r)
	if err != nil {
		return err
	}
	for i, p := range overview.Properties {
		if p.Section == "publisher" && p.Name == "prefix" {
			overview.Properties[i].Values = []string{first}
		}
	}
	return answerJSON(w, "application/json; charset=utf-8", property.NewStatus(s.store.Version(), overview))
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
	size, stored := manifest.Sizes(actions...)
	setting := func(name string) string { return strings.Join(ips.Setting(actions, name), " ") }
	var text []byte
	for _, field := range [][2]string{
		{"Name", fmri.Name}, {"Summary", cmp.Or(setting("pkg.summary"), setting("description"))}, {"Publisher", fmri.Publisher},
		{"Version", fmri.Version.Release}, {"Build Release", fmri.Version.Build}, {"Branch", cmp.Or(fmri.Version.Branch, "None")},
		{"Packaging Date", manifest.Time(fmri.Version).Format(time.ANSIC)}, {"Size", fmt.Sprint(size, " B")},
		{"Compressed Size", fmt.Sprint(stored, " B")}, {"FMRI", fmri.String()},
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

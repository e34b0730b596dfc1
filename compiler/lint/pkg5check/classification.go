package pkg5check

import (
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

const (
	classificationSetting = "info.classification"
	classificationScheme  = "org.opensolaris.category.2008:"
	// systemCategories is where pkg5 keeps the scheme. Without that file, stockCategories is used.
	systemCategories = "/usr/share/lib/pkg/opensolaris.org.sections"
)

// stockCategories has the categories of each section of the scheme, joined by commas.
var stockCategories = map[string]string{
	"Applications": "Accessories,Configuration and Preferences,Games,Graphics and Imaging,Internet,Office,Panels and Applets," +
		"Plug-ins and Run-times,Sound and Video,System Utilities,Universal Access",
	"Desktop (GNOME)": "Documentation,File Managers,Libraries,Localizations,Scripts,Sessions,Theming,Trusted Extensions,Window Managers",
	"Development": "C,C++,Databases,Distribution Tools,Editors,Fortran,GNOME and GTK+,GNU,High Performance Computing," +
		"Integrated Development Environments,Java,Objective C,Observability,Other Languages,PHP,Perl,Python,Ruby," +
		"Source Code Management,Suites,System,X11",
	"Drivers":       "Display,Media,Networking,Other Peripherals,Ports,Storage",
	"Meta Packages": "AMP Stack,Builds,Developer Tools,Group Packages,Incorporations,Office Tools,Releases",
	"System": "Administration and Configuration,Core,Databases,Enterprise Management,File System,Fonts,Hardware," +
		"Internationalization,Libraries,Localizations,Media,Multimedia Libraries,Packaging,Printing,Security,Services," +
		"Shells,Software Management,Text Tools,Trusted,Virtualization,X11",
	"Web Services": "Application and Web Servers,Communications",
}

// readCategories reads the file of info_classification_path, in the form of stockCategories.
func readCategories(path string) (map[string]string, error) {
	if path == "" {
		return stockCategories, nil
	}
	sections, err := readINI(path)
	switch {
	case path == systemCategories && errors.Is(err, fs.ErrNotExist):
		return stockCategories, nil
	case err != nil:
		return nil, err
	case len(sections) == 0:
		return nil, errors.New(path + " has no sections")
	}
	categories := map[string]string{}
	for name, section := range sections {
		categories[name] = section["category"].value
	}
	return categories, nil
}

func checkClassification(s subject) {
	at := slices.IndexFunc(s.pkg.actions, func(a *ips.Action) bool { return a.Sets(classificationSetting) })
	if at < 0 {
		return
	}
	if s.once(s.id, "") {
		var err error
		s.categories, err = readCategories(s.config.settings["info_classification_path"].value)
		if err != nil {
			s.report(Error, ".1", "%s cannot be checked: %v; correct or remove info_classification_path", classificationSetting, err)
		}
	}
	if s.categories == nil {
		return
	}
	s = s.at(s.pkg.actions[at])
	for _, value := range s.action.Values("value") {
		section, category, twoParts := strings.Cut(strings.ReplaceAll(value, classificationScheme, ""), "/")
		switch known, isSection := s.categories[section]; {
		case !strings.Contains(value, classificationScheme):
			s.report(Error, ".2", "the classification %q does not open with %s", value, classificationScheme)
		case !twoParts:
			s.report(Error, ".3", "the classification %q is not of the form %sSECTION/CATEGORY", value, classificationScheme)
		case !isSection:
			s.report(Error, ".4", "%q is no section; choose from %s", section, list(slices.Collect(maps.Keys(s.categories))))
		case known == "":
			s.report(Error, ".5", "the file of info_classification_path gives the section %q no category", section)
		case !slices.Contains(strings.Split(known, ","), category):
			s.report(Error, ".6", "%q is no category of %s; choose from %s", category, section, strings.ReplaceAll(known, ",", ", "))
		}
	}
}

package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

func sendCommand() *verb.Command {
	return &verb.Command{
		Name:     "send",
		Operands: "[IPSDEFS]",
		Summary:  "publish the packages that were built",
		About: `send publishes each package's manifest.ips as DIRECTORY@VERSION, with its payloads
from the proto areas and the package's folder. REPO is a file repository, the URL of a
depot, or a .p5p archive; a repository or an archive is made on first use. There is no
default: without -s nothing is sent.

A package whose actions and content equal its last publication is skipped. One that
fails is abandoned, and the others go on. send_ips is the same command.`,
		Examples: []verb.Example{
			{Purpose: "Publish to a folder, which pkg can install from.", Command: "ipsmk send -s repo -d proto --publisher example.com"},
			{Purpose: "Show what a depot lacks.", Command: "ipsmk send -n -s https://pkg.example.com -d proto"},
			{Purpose: "Ship one package as a single file.", Command: "ipsmk send -s acme.p5p -d proto -p ACMEd"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			picks := verb.AddTreeFlags(fs)
			asJSON := fs.Bool("json", false, "print the results as JSON")
			f := addSendFlags(fs)
			verb.AllowEmpty(fs, "repository") // as without -s, nothing is sent
			return func(ctx context.Context, e *verb.Env, args []string) error {
				tree, names, err := picks.Open(args)
				if err != nil {
					return err
				}
				var report publication
				if f.repo != "" {
					built := tree.Built(ctx, names)
					packages, _ := e.ReportResults(built)
					e.Warn(compiler.ForeignPrograms(packages, tree.ProtoAreas(f.proto)).Err())
					report, err = f.send(ctx, e, tree, packages)
					if err != nil {
						return err
					}
					report = append(report, unbuilt(built)...)
				}
				if *asJSON {
					verb.PrintJSON(e, report.entries())
				} else {
					report.print(e)
				}
				return f.conclude(ctx, e, report)
			}
		},
	}
}

// sendFlags are those of send, and of build with -b.
type sendFlags struct {
	repo, publisher string
	publisherKey    string // where the user's files name the publisher
	proto           []string
	options         publish.Options
	compression     *verb.CompressionFlag
	signing         *verb.SignFlags
	web             *verb.HTTPFlags
}

func addSendFlags(fs *pflag.FlagSet) *sendFlags {
	f := &sendFlags{publisherKey: "ipsmk.yaml"}
	fs.StringVarP(&f.repo, "repository", "s", "", "publish to `REPO`: a path, a file: or http(s) URL, or a .p5p")
	fs.StringArrayVarP(&f.proto, "proto", "d", nil, "take payloads from the folder `PROTO`, or ARCH=PROTO (repeatable; default: ipsmk.yaml's)")
	fs.StringVar(&f.publisher, "publisher", "", "publish as `NAME` (default: ipsmk.yaml's, else the repository's, else \""+verb.FirstPublisher+"\")")
	fs.BoolVarP(&f.options.DryRun, "dry-run", "n", false, "show what would be sent, and write nothing")
	fs.BoolVar(&f.options.Force, "force", false, "also send the packages that are unchanged")
	f.compression = verb.AddCompressionFlag(fs)
	f.signing = verb.AddSignFlags(fs)
	f.web = verb.AddHTTPFlags(fs)
	return f
}

// send publishes a tree's packages, and reports the faults of each. With no -s it does nothing.
func (f *sendFlags) send(ctx context.Context, e *verb.Env, tree *compiler.Tree, built []*compiler.Package) (report publication, err error) {
	if f.repo == "" {
		return report, nil
	}
	opts := f.options
	opts.Time, err = verb.SourceDate()
	if err != nil {
		return report, err
	}
	opts.Time = cmp.Or(opts.Time, f.options.Time)
	opts.Compression, err = f.compression.Or(tree.Config.Compression)
	if err != nil {
		return report, err
	}
	opts.Signer, err = f.signing.Signer(e)
	if err != nil {
		return report, err
	}
	to, err := e.OpenDestination(f.repo, f.web)
	if err != nil {
		return report, err
	}
	defer func() { e.Warn(to.Close()) }()
	publisher, err := f.choosePublisher(ctx, e, tree, to)
	if err != nil {
		return report, err
	}
	areas := tree.ProtoAreas(f.proto)
	if len(f.proto) > 0 {
		warnOfAbsent(e, areas)
	}
	var packages []publish.Package
	for _, p := range built {
		fmri := ips.FMRI{Publisher: publisher, Name: p.Name, Version: p.Version}
		actions, locate, err := p.Payloads(areas)
		if err != nil {
			report = append(report, publish.Result{FMRI: fmri, Status: publish.Failed, Err: err})
			continue
		}
		packages = append(packages, publish.Package{FMRI: fmri, Actions: actions, Find: payloadFinder(locate)})
	}
	bar := e.StartProgress("sending", 0)
	bar.Follow(&opts)
	results, err := publish.Send(ctx, to, packages, opts)
	bar.Stop()
	if err != nil {
		return report, err
	}
	report = append(results, report...)
	report.reportFaults(e)
	report.warnOfHigher(e)
	return report, nil
}

// warnOfAbsent names the areas that are not there, since the next one would stand in for each unnoticed.
func warnOfAbsent(e *verb.Env, areas []compiler.ProtoArea) {
	for _, area := range areas {
		if !verb.IsFolder(area.Dir) && !strings.Contains(area.Dir, "$(ARCH)") {
			e.Warn(fmt.Errorf("-d %s: there is no such folder", area.Dir))
		}
	}
}

func payloadFinder(locate func(*ips.Action) (string, error)) publish.Finder {
	return func(a *ips.Action) (publish.Payload, error) {
		path, err := locate(a)
		if err != nil {
			return publish.Payload{}, err
		}
		return publish.File(path)
	}
}

func (f *sendFlags) choosePublisher(ctx context.Context, e *verb.Env, tree *compiler.Tree, to publish.Destination) (string, error) {
	if name := cmp.Or(f.publisher, tree.Config.Publisher); name != "" {
		if err := ips.CheckPublisher(name); err != nil {
			return "", verb.Usagef("%v", err)
		}
		return name, nil
	}
	if name, err := to.DefaultPublisher(ctx); name != "" || err != nil {
		return name, err
	}
	if _, local := to.(publish.Local); local {
		if published, err := to.Packages(ctx); err != nil {
			return "", err
		} else if len(published) == 0 {
			e.Notef("%s: the publisher is %q; --publisher or %s can name another", e.Name, verb.FirstPublisher, f.publisherKey)
			return verb.FirstPublisher, nil
		}
	}
	return "", fmt.Errorf("%s has no default publisher; name one with --publisher or in %s", f.repo, f.publisherKey)
}

// conclude prints the summary of a send, and returns its outcome.
func (f *sendFlags) conclude(ctx context.Context, e *verb.Env, report publication) error {
	if f.repo == "" {
		e.Notef("%s: nothing is sent, since no repository is named; name one with -s", e.Name)
		return nil
	}
	return report.conclude(ctx, e, f.options.DryRun)
}

// unbuilt returns the packages that there was nothing to send for.
func unbuilt(built []compiler.Result) (p publication) {
	for _, r := range slices.DeleteFunc(built, func(r compiler.Result) bool { return len(r.Packages) > 0 }) {
		result := publish.Result{FMRI: ips.FMRI{Name: r.Name}, Status: publish.Failed, Err: r.Err}
		if r.Err == nil {
			result.Status, result.Err = statusSkipped, errors.New(r.Skipped)
		}
		p = append(p, result)
	}
	return p
}

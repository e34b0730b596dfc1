package cli

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/pack"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
)

func packCommand() *verb.Command {
	return &verb.Command{
		Name:     "pack",
		Operands: "[DESTDIR]",
		Summary:  "make and publish a package from package.yaml or nfpm.yaml",
		About: `pack reads package.yaml, else nfpm.yaml, builds the package, checks it as lint does, and
sends it as send does. The file is nfpm's, with an ips section for users, services and the
like; "ipsmk init" writes one. A DESTDIR is delivered whole, and needs no file.

The version comes from --pkg-version, the file or the git tag. Semantic versions keep their
order under pkg. Without -s the package is only checked.`,
		Examples: []verb.Example{
			{Purpose: "Ship a signed package as one file.", Command: "ipsmk pack -s app.p5p --sign-key key.pem --sign-cert cert.pem"},
			{Purpose: "Use a project's nfpm file as it is.", Command: "ipsmk pack -f nfpm.yaml -s repo"},
			{Purpose: "Package what \"make install\" wrote.", Command: "ipsmk pack --name app --pkg-version v1.4.0 -s app.p5p destdir"},
			{Purpose: "Find dependencies, and read the result.", Command: "ipsmk pack --reference /srv/repo/os --manifest"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &packFlags{}
			fs.StringVarP(&f.options.File, "file", "f", "", "read `FILE` (default: package.yaml or nfpm.yaml; none with both --name and a DESTDIR)")
			fs.StringVar(&f.options.Name, "name", "", "call the package `NAME`")
			fs.StringVar(&f.options.Version, "pkg-version", "", "give it the version `V`, such as v1.4.0-rc.2")
			fs.StringVar(&f.options.Summary, "summary", "", "give it the one-line summary `TEXT`")
			fs.StringVar(&f.options.LicenseFile, "license", "", "take the licence's text from `FILE`")
			fs.StringVar(&f.options.Arch, "arch", "", "make it for the architecture `A`, or all (default: that of its ELF files)")
			fs.BoolVar(&f.options.AllowForeign, "allow-foreign", false, "allow programs for Linux, macOS and the BSDs")
			fs.BoolVar(&f.options.Strict, "strict", false, "fail on warnings too")
			fs.BoolVar(&f.manifest, "manifest", false, "print the package's manifest")
			fs.BoolVar(&f.json, "json", false, "print the result as JSON")
			fs.BoolVar(&f.schema, "schema", false, "print the JSON schema of package.yaml, and do nothing else")
			f.send = addSendFlags(fs)
			f.send.publisherKey = "package.yaml's ips.publisher"
			f.reference = verb.AddReferenceBesideDestination(fs, f.send.web)
			fs.Lookup("proto").Usage = "take the payloads of files that transforms emit from the folder `PROTO` (repeatable)"
			fs.Lookup("publisher").Usage = "publish as `NAME` (default: the file's, else the repository's, else \"" + verb.FirstPublisher + "\")"
			return f.run
		},
	}
}

type packFlags struct {
	options                pack.Options
	send                   *sendFlags
	reference              *verb.ReferenceFlags
	manifest, json, schema bool
}

// packEntry is the result of pack --json.
type packEntry struct {
	sendEntry
	Warnings source.ErrorList `json:"warnings,omitempty"`
}

func (f *packFlags) run(ctx context.Context, e *verb.Env, args []string) error {
	switch {
	case f.schema:
		schema, err := pack.Schema()
		e.Print(schema)
		return err
	case len(args) > 1:
		return verb.Usagef("expected one DESTDIR at most, not %d operands", len(args))
	case f.manifest && f.json:
		return verb.Usagef("--manifest does not go with --json")
	case len(args) == 1:
		f.options.DestDir = args[0]
	}
	packed, warnings, err := f.build(ctx, e)
	e.Warn(warnings.Err())
	entry := packEntry{sendEntry{Status: publish.Failed}, warnings}
	var report publication
	if err == nil {
		defer func() { e.Warn(packed.Close()) }()
		entry.Name, entry.Status = packed.Package.Name, "built"
		entry.FMRI = ips.FMRI{Name: entry.Name, Version: packed.Package.Version}.String()
		report, err = f.publish(ctx, e, packed)
	}
	if err != nil {
		entry.Status = publish.Failed
		entry.Errors.Add(err)
	}
	for _, sent := range report.entries() {
		entry.sendEntry = sent
	}
	if f.json {
		verb.PrintJSON(e, []packEntry{entry})
	} else {
		report.print(e)
	}
	if err != nil {
		return err
	}
	return f.send.conclude(ctx, e, report)
}

func (f *packFlags) build(ctx context.Context, e *verb.Env) (*pack.Packed, source.ErrorList, error) {
	ref, err := f.reference.Read(ctx, e)
	if err != nil {
		return nil, nil, err
	}
	defer ref.Close()
	opts := f.options
	opts.Reference, opts.Published, opts.OpenReference = ref.Manifests, ref.FMRIs, ref.OpenPayload
	opts.Proto, f.send.proto = f.send.proto, nil // they become the tree's own
	opts.SigningKey = f.send.signing.Key()
	if to, err := verb.ParseLocation(f.send.repo); err == nil { // send reports a name that is wrong
		opts.Destination = to.Path
	}
	return pack.Build(ctx, opts)
}

func (f *packFlags) publish(ctx context.Context, e *verb.Env, packed *pack.Packed) (publication, error) {
	p := packed.Package
	if f.manifest {
		e.Printf("%s", ips.FMRI{Name: p.Name, Version: p.Version}.Action())
		for _, a := range p.Actions {
			a = a.Clone()
			a.Payload = ""
			e.Printf("%s", a)
		}
	} else if !f.json && f.send.repo == "" {
		e.Printf("built    %s@%s, %s", p.Name, p.Version, verb.Count(len(p.Actions), "action"))
	}
	f.send.options.Time = packed.Time
	return f.send.send(ctx, e, packed.Tree, []*compiler.Package{p})
}

package verb

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"github.com/ipsmk/ipsmk/cmd/internal/pkgimage"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// Repositories reads several repositories as one. The zero value has none.
type Repositories struct {
	// FMRIs has every version, repository by repository.
	FMRIs []ips.FMRI
	// Newest has each repository's newest version of each package, in the same order.
	Newest []ips.FMRI

	holders map[ips.FMRI]publish.Source
	sources []publish.Source
}

// Open adds the repository that a REPO operand names, or the installed packages of an image.
func (r *Repositories) Open(ctx context.Context, name string, web *HTTPFlags) error {
	if image, err := pkgimage.Open(name); err == nil {
		return r.Add(ctx, image)
	} else if errors.Is(err, fs.ErrPermission) {
		return err
	}
	from, err := OpenSource(name, web)
	if err != nil {
		return err
	}
	return r.Add(ctx, from)
}

// Add lists a source's packages. Close closes the source, even if this fails.
func (r *Repositories) Add(ctx context.Context, from publish.Source) error {
	r.sources = append(r.sources, from)
	fmris, err := from.Packages(ctx)
	if err != nil {
		return err
	}
	if r.holders == nil {
		r.holders = make(map[ips.FMRI]publish.Source, len(fmris))
	}
	for _, fmri := range publish.Newest(fmris) {
		if r.holders[fmri] == nil {
			r.Newest = append(r.Newest, fmri)
		}
	}
	for _, fmri := range fmris {
		if r.holders[fmri] == nil {
			r.holders[fmri], r.FMRIs = from, append(r.FMRIs, fmri)
		}
	}
	return nil
}

// Actions reads one of FMRIs from the first repository that has it.
func (r *Repositories) Actions(ctx context.Context, fmri ips.FMRI) ([]*ips.Action, error) {
	return publish.ReadActions(ctx, r.holders[fmri], fmri)
}

// OpenPayload opens the content of a file of one of FMRIs.
func (r *Repositories) OpenPayload(ctx context.Context, fmri ips.FMRI, file *ips.Action) (io.ReadCloser, error) {
	if image, ok := r.holders[fmri].(*pkgimage.Image); ok {
		return image.Installed(file)
	}
	return publish.OpenPayload(ctx, r.holders[fmri], fmri.Publisher, file)
}

// Close closes the repositories.
func (r *Repositories) Close() error {
	var errs []error
	for _, from := range r.sources {
		errs = append(errs, from.Close())
	}
	return errors.Join(errs...)
}

package depot

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/audit"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

type hook = audit.Hook

func (d *Depot) auditHook() hook {
	return audit.NewHook(audit.Probes{
		CatalogFile: d.catalogFile,
		Signature: func(fmri ips.FMRI) string {
			known, _ := d.signatures.Load(fmri)
			signature, _ := known.(string)
			return signature
		},
		Versions: d.storedVersions,
		Payloads: d.allIntact,
	})
}

// storedVersions returns none for a depot that cannot tell.
func (d *Depot) storedVersions(ctx context.Context, name ips.FMRI) ([]ips.Version, error) {
	if !d.offers(protocol.Audit, 0) {
		return nil, nil
	}
	text, err := d.fetch(ctx, d.at(name.Publisher, protocol.Audit+"/0/"+manifest.Quote(name.Name)), maxText)
	var versions []ips.Version
	for quoted := range strings.FieldsSeq(string(text)) {
		text, _ := url.PathUnescape(quoted)
		if v, err := ips.ParseVersion(text); err == nil {
			versions = append(versions, v)
		}
	}
	return versions, err
}

// allIntact has an ipsmk serve check many payloads in each request.
func (d *Depot) allIntact(ctx context.Context, publisher string, list []audit.Payload) (bool, error) {
	const perRequest = 2000
	if !d.offers(protocol.Audit, 0) || !d.offers("open", 0) {
		return d.eachIntact(ctx, publisher, list)
	}
	for some := range slices.Chunk(list, perRequest) {
		var lines []byte
		for _, p := range some {
			lines = fmt.Appendf(lines, "%s %s\n", manifest.Quote(p.Hash), manifest.Quote(p.CHash))
		}
		verdict, err := d.receive(ctx, request{
			method: http.MethodPost, path: d.at(publisher, protocol.Audit+"/0/"), size: int64(len(lines)),
			body: publish.Bytes(lines).Open,
		}, maxDescription)
		if r, ok := errors.AsType[*refusal](err); ok && r.code/100 == 4 {
			return d.eachIntact(ctx, publisher, list) // a dry run need not have the right to publish
		}
		if string(verdict) != protocol.Intact {
			return false, err
		}
	}
	return true, nil
}

// eachIntact asks about one payload at a time, which any depot answers.
func (d *Depot) eachIntact(ctx context.Context, publisher string, list []audit.Payload) (bool, error) {
	return audit.All(ctx, list, func(ctx context.Context, p audit.Payload) (bool, error) {
		if !payload.IsHash(p.Hash) {
			return false, nil
		}
		stored, err := d.held(ctx, publisher, p.Hash)
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, payload.ErrDamaged) {
			return false, nil
		}
		return err == nil && (p.CHash == "" || p.CHash == stored.SHA1.String()), err
	})
}

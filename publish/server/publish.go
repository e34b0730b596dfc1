package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/audit"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
	"github.com/ipsmk/ipsmk/publish/internal/store"
)

// badRequest gives an error the one status with which pkg5's tools show a reason.
func badRequest(err error) error {
	if _, ok := errors.AsType[refusal](err); ok || err == nil {
		return err
	}
	return refusal{http.StatusBadRequest, err}
}

func (s *Server) open(w http.ResponseWriter, r request) error {
	return badRequest(s.begin(w, r, false))
}

// openToAppend starts the transaction by which pkgsign adds a signature to a package.
func (s *Server) openToAppend(w http.ResponseWriter, r request) error {
	return badRequest(s.begin(w, r, true))
}

func (s *Server) begin(w http.ResponseWriter, r request, appends bool) error {
	if r.Header.Get(protocol.ClientRelease) == "" {
		return fmt.Errorf("the request has no %s header", protocol.ClientRelease)
	}
	fmri, err := ips.ParseFMRI(r.argument)
	if err == nil && fmri.Publisher == "" {
		fmri.Publisher, err = s.publisherOf(r)
		if err == nil && fmri.Publisher == "" {
			err = fmt.Errorf("%s names no publisher, and this depot has no default publisher", fmri)
		}
	}
	err = cmp.Or(err, stage.CheckFMRI(fmri))
	if err != nil {
		return err
	}
	fmri.Version = fmri.Version.Canonical()
	t := &transaction{fmri: fmri, appends: appends}
	if appends {
		_, err = s.store.Manifest(fmri)
		if err != nil {
			return fmt.Errorf("%s is not published here; name a package with its timestamp", fmri)
		}
	} else if s.isInstallable(r.Context(), fmri) {
		return fmt.Errorf("%s is %w", fmri, publish.ErrExists)
	}
	id, err := s.admit(r, t)
	if err == nil {
		w.Header()[protocol.TransactionID] = []string{id}
	}
	return err
}

// admit gives a transaction a stage, its own or its batch's, and returns its ID.
func (s *Server) admit(r request, t *transaction) (id string, err error) {
	batch := r.Header.Get(protocol.InBatch)
	if batch == "" {
		t.batch = s.store.NewBatch()
		t.stage, err = t.batch.Stage(r.Context(), t.fmri.Publisher)
		if err == nil {
			id, err = s.transactions.admit(t)
		}
		if err != nil {
			return "", errors.Join(err, t.batch.Close())
		}
		return id, nil
	}
	parent, done, err := s.transactions.use(batch)
	if err != nil {
		return "", err
	}
	defer done()
	parent.gate.RLock()
	err = parent.isOpenBatch()
	if err == nil {
		t.parent = parent
		t.stage, err = parent.batch.Stage(r.Context(), t.fmri.Publisher)
	}
	parent.gate.RUnlock()
	if err != nil {
		return "", err
	}
	return s.transactions.admit(t)
}

// isInstallable is false for a package that the catalog lacks or that has a
// damaged payload, so that sending the same package again completes it.
func (s *Server) isInstallable(ctx context.Context, fmri ips.FMRI) bool {
	text, err := s.store.Manifest(fmri)
	if err != nil {
		return false
	}
	actions, _ := manifest.Parse(fmri, text) // the stage refuses to replace a damaged manifest
	if intact, _ := s.store.AllIntact(ctx, fmri.Publisher, audit.PayloadsOf(actions)); !intact {
		return false
	}
	if sound, _ := catalog.IsSound(func(name string) ([]byte, error) { return s.store.CatalogFile(fmri.Publisher, name) }); !sound {
		return false // the commit mends the catalog, or says what is wrong with it
	}
	fmris, err := s.store.Packages()
	return err != nil || slices.Contains(fmris, fmri)
}

// close answers a repeated request as it did the first, for a publisher whose reply was lost.
func (s *Server) close(w http.ResponseWriter, r request) error {
	t, done, err := s.transactions.use(r.argument)
	if err != nil {
		return err
	}
	defer done()
	if t.isBatch() {
		return refuse(http.StatusBadRequest, "a batch is committed by %s/0, and ended by abandon/0", protocol.Batch)
	}
	list := r.Header.Get(protocol.AddToCatalog) != "0"
	// What cannot be cleared up now, the next writer clears.
	_ = s.transactions.end(t, func() (ips.FMRI, error) { return s.commit(context.WithoutCancel(r.Context()), t, list) })
	if t.fault != nil {
		return badRequest(t.fault)
	}
	w.Header()[protocol.PackageFMRI] = []string{t.published.String()}
	w.Header().Set(protocol.State, "PUBLISHED")
	if t.parent != nil {
		w.Header().Set(protocol.State, "SUBMITTED")
	}
	return nil
}

func (s *Server) commit(ctx context.Context, t *transaction, list bool) (ips.FMRI, error) {
	actions, err := manifest.Parse(t.fmri, t.text)
	err = cmp.Or(err, ips.ValidatePackage(actions))
	if err != nil {
		return ips.FMRI{}, err
	}
	text := t.text
	if !t.appends && !slices.ContainsFunc(actions, (*ips.Action).SetsFMRI) && t.fmri.Version.Timestamp != "" {
		text = append(ips.Text([]*ips.Action{t.fmri.Action()}), text...)
	}
	stagePackage := func() (*stage.Package, error) {
		if t.appends {
			return t.stage.Append(ctx, t.fmri, actions, nil)
		}
		return t.stage.Add(ctx, t.fmri, text)
	}
	if t.parent != nil {
		return t.parent.submit(t, stagePackage)
	}
	p, err := stagePackage()
	if err == nil {
		err = t.batch.Commit(ctx, list)
	}
	if err != nil {
		return ips.FMRI{}, err
	}
	return p.FMRI, nil
}

func (s *Server) abandon(w http.ResponseWriter, r request) error {
	t, done, err := s.transactions.use(r.argument)
	if err != nil {
		return err
	}
	defer done()
	if err := s.transactions.drop(t, "it was abandoned"); err != nil {
		return err
	}
	if t.fault == nil {
		return refuse(http.StatusBadRequest, "%s is closed, and cannot be abandoned", t.published)
	}
	w.Header().Set(protocol.State, "ABANDONED")
	return nil
}

// admin answers once the work is done. Our own search needs no index.
func (s *Server) admin(_ http.ResponseWriter, r request) error {
	publishers, err := s.scope(r)
	if err != nil {
		return err
	}
	var listed store.Listed
	switch command := r.URL.Query().Get("cmd"); command {
	case "refresh", "refresh-packages":
		listed, err = s.store.Refresh(context.WithoutCancel(r.Context()), publishers...)
	case "rebuild", "rebuild-packages":
		listed, err = s.store.Rebuild(context.WithoutCancel(r.Context()), publishers...)
	case "refresh-indexes", "rebuild-indexes":
	default:
		err = fmt.Errorf("%.40q is not a command; choose refresh or rebuild", command)
	}
	return badRequest(errors.Join(append(listed.Skipped, err)...))
}

func (*Server) index(_ http.ResponseWriter, r request) error {
	if r.argument != "refresh" {
		return refuse(http.StatusNotFound, "%.40q is not a command of index/0", r.argument)
	}
	return nil
}

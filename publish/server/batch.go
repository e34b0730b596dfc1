package server

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
)

// A batch is a transaction with no package of its own. Those that are opened
// in it are only staged when they close, and committed together, so that a run
// of any number of packages writes the catalog once.

// batch opens a batch or, given its ID, commits it. The answer to a commit has
// the number and FMRI of every package so far, so that a repeat gets the same.
func (s *Server) batch(w http.ResponseWriter, r request) error {
	if r.argument == "" {
		id, err := s.transactions.admit(&transaction{batch: s.store.NewBatch()})
		w.Header()[protocol.TransactionID] = []string{id}
		return err
	}
	b, done, err := s.transactions.use(r.argument)
	if err != nil {
		return err
	}
	defer done()
	list, err := b.commitMembers(context.WithoutCancel(r.Context()), r.Header.Get(protocol.AddToCatalog) != "0")
	if err != nil {
		return badRequest(err)
	}
	return answer(w, plainText, list)
}

func (t *transaction) commitMembers(ctx context.Context, catalog bool) (list []byte, err error) {
	t.gate.Lock()
	defer t.gate.Unlock()
	if err := t.isOpenBatch(); err != nil {
		return nil, err
	}
	if err := t.batch.Commit(ctx, catalog); err != nil {
		t.fault = err // for good: its members are gone
		return nil, err
	}
	for number, p := range t.members {
		list = fmt.Appendf(list, "%s %s\n", number, p.FMRI)
	}
	return list, nil
}

// submit stages a member's manifest for the batch's next commit.
func (t *transaction) submit(member *transaction, stagePackage func() (*stage.Package, error)) (ips.FMRI, error) {
	t.gate.RLock()
	defer t.gate.RUnlock()
	if err := t.isOpenBatch(); err != nil {
		return ips.FMRI{}, err
	}
	p, err := stagePackage()
	if err != nil {
		return ips.FMRI{}, err
	}
	t.writing.Lock()
	defer t.writing.Unlock()
	if t.members == nil {
		t.members = make(map[string]*stage.Package)
	}
	t.members[member.number] = p
	return p.FMRI, nil
}

func (t *transaction) isBatch() bool { return t.fmri.Name == "" }

// isOpenBatch needs the gate.
func (t *transaction) isOpenBatch() error {
	if !t.isBatch() {
		return errors.New("that transaction is not a batch")
	}
	return t.fault
}

package server

import (
	"net/http"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/audit"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

// storedVersions answers with the versions of a package that have a manifest, listed or not.
func (s *Server) storedVersions(w http.ResponseWriter, r request) error {
	publisher, err := s.publisherOf(r)
	if err != nil {
		return err
	}
	versions, err := s.store.Versions(ips.FMRI{Publisher: publisher, Name: r.argument})
	if err != nil {
		return badRequest(err)
	}
	var lines []byte
	for _, v := range versions {
		lines = append(lines, manifest.Quote(v.String())+"\n"...)
	}
	return answer(w, plainText, lines)
}

// checkPayloads reads the payloads that the body lists, and answers whether all are intact.
func (s *Server) checkPayloads(w http.ResponseWriter, r request) error {
	const maxBody = 1 << 20
	publisher, err := s.publisherOf(r)
	if err != nil {
		return err
	}
	text, err := readBody(w, r.Request, maxBody)
	if err != nil {
		return badRequest(err)
	}
	var list []audit.Payload
	for line := range strings.Lines(string(text)) {
		hash, chash, _ := strings.Cut(strings.TrimSpace(line), " ")
		list = append(list, audit.Payload{Hash: hash, CHash: chash})
	}
	intact, err := s.store.AllIntact(r.Context(), publisher, list)
	if err != nil {
		return err
	}
	if !intact {
		return answer(w, plainText, []byte("damaged\n"))
	}
	return answer(w, plainText, []byte(protocol.Intact))
}

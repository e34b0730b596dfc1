package bench

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

// pages times the depot's pages, once warm, with 5,000 versions and with 50,000.
func (b *bench) pages() {
	pages := []struct{ name, query string }{
		{"The list of packages", ""}, {"A package's page", "?pkg=p499"}, {"A search for a name", "?q=p0"}, {"The feed", "?feed"},
	}
	var usual []cost
	for _, versions := range []int{5000, 50000} {
		repo, _ := b.manyVersions(versions, 10)
		b.withServer(repo, func(url string) cost {
			for i, page := range pages {
				c, notes := medianOf(201, func() cost { return b.request(url + "/" + page.query) }), ""
				if len(usual) == i {
					usual = append(usual, c)
				} else {
					notes = fmt.Sprintf("%.2f times the time", c.times(usual[i]))
				}
				b.row(fmt.Sprintf("%s, of %d versions", page.name, versions), c, cost{}, notes)
			}
			return cost{}
		}, b.ipsmk, "serve", "--log-access", "none")
	}
}

// request times one request for a page.
func (b *bench) request(url string) cost {
	began := time.Now()
	reply, err := http.Get(url)
	b.check(err)
	if b.err != nil {
		return cost{}
	}
	_, err = io.Copy(io.Discard, reply.Body)
	b.check(errors.Join(err, reply.Body.Close()))
	if reply.StatusCode != http.StatusOK {
		b.check(fmt.Errorf("%s: %s", url, reply.Status))
	}
	return cost{wall: time.Since(began)}
}

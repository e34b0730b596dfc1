package bench

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"
)

// pages times the depot's pages, once warm, with 5,000 versions and with 50,000.
func (b *bench) pages() {
	pages := []struct{ name, query string }{
		{"The list of packages", ""}, {"A package's page", "?pkg=p499"}, {"A search for a name", "?q=p0"}, {"The feed", "?feed"},
	}
	var usual []cost
	for _, versions := range []int{5000, 50000} {
		const each = 10
		tree, proto := b.syntheticTree(versions/each, 10)
		repo := b.fresh("pages")
		for range each {
			b.time(b.ipsmk, "build", "-b", "--force", "-s", repo, "-d", proto, tree)
		}
		b.withServerOn(repo, func(url string) cost {
			for i, page := range pages {
				c, notes := b.request(url+"/"+page.query), ""
				if len(usual) == i {
					usual = append(usual, c)
				} else {
					notes = fmt.Sprintf("%.2f times the time", c.wall.Seconds()/usual[i].wall.Seconds())
				}
				b.row(fmt.Sprintf("%s, of %d versions", page.name, versions), c, cost{}, notes)
			}
			return cost{}
		}, b.ipsmk, "serve", "--log-access", "none")
	}
}

// request returns the median time of many requests for a page.
func (b *bench) request(url string) cost {
	times := make([]time.Duration, 201)
	for i := range times {
		began := time.Now()
		reply, err := http.Get(url)
		b.check(err)
		if b.err != nil {
			return cost{}
		}
		_, err = io.Copy(io.Discard, reply.Body)
		b.check(err)
		b.check(reply.Body.Close())
		if reply.StatusCode != http.StatusOK {
			b.check(fmt.Errorf("%s: %s", url, reply.Status))
		}
		times[i] = time.Since(began)
	}
	slices.Sort(times)
	return cost{wall: times[len(times)/2]}
}

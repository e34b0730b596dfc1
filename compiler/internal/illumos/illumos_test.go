package illumos

import (
	"path"
	"testing"
)

func TestTableIsCoherent(t *testing.T) {
	for dir, attrs := range dirs() {
		if _, ok := Dir(path.Dir(dir)); !ok && path.Dir(dir) != "." {
			t.Errorf("%s has no parent in the table", dir)
		}
		_, isUser := User(attrs.Owner)
		_, isGroup := Group(attrs.Group)
		if _, isLink := Link(dir, "i386"); isLink || !isUser || !isGroup {
			t.Errorf("%s %v: is a link, or its owners are not stock", dir, attrs)
		}
	}
}

func TestLookups(t *testing.T) {
	if got, _ := Dir("kernel/drv/sparcv9"); got != (Attributes{"root", "sys", "0755"}) {
		t.Errorf("kernel/drv/sparcv9 = %v", got)
	}
	if got, _ := Link("usr/lib/64", "i386"); got != "amd64" {
		t.Errorf("usr/lib/64 -> %q", got)
	}
	for p, want := range map[string]string{"var/pkg/state/x": "var/pkg/state", "var/pkg/x": "", "tmp": "", "tmp/a/b": "tmp"} {
		if got, _ := Reserved(p); got != want {
			t.Errorf("Reserved(%s) = %q, want %q", p, got, want)
		}
	}
}

func TestOnlyAccountsOfEverySystemAreStock(t *testing.T) {
	for name, want := range map[string]bool{"mysql": true, "webservd": true, "postgres": false, "smmsp": false} {
		_, isUser := User(name)
		_, isGroup := Group(name)
		if isUser != want || isGroup != want {
			t.Errorf("%s: user %v, group %v, want %v", name, isUser, isGroup, want)
		}
	}
}

func TestHas(t *testing.T) {
	for file, want := range map[string]bool{"etc/syslog.conf": true, "etc/default/login": true, "usr/tmp": true, "etc/acme.conf": false} {
		if got := Has(file, "i386"); got != want {
			t.Errorf("Has(%s) = %v", file, got)
		}
	}
}

package install

import (
	"strings"
	"testing"
)

func TestDeepPaths(t *testing.T) {
	f, deep := newFixture(t), strings.Repeat("a/", 60)
	f.publish("p@1", "file one path="+deep+"f", "file two path="+deep[:100]+"d/e/f")
	f.publish("p@2", "link path="+deep[:100]+"d target=a", "file three path="+deep+"f")
	f.publish("long@1", "dir path="+strings.Repeat("a/", 2048)+"a")
	f.do(Install, "p@1")
	f.holds(deep+"f=one", deep[:100]+"d/e/f=two")
	f.do(Update)
	f.holds(deep+"f=three", deep[:100]+"d -> a")
	f.refuse("longer than 4095 bytes", Install, "long")
	f.do(Uninstall, "p")
	f.holds()
}

package pack

import (
	"context"

	"github.com/ipsmk/ipsmk/compiler/internal/fromnfpm"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Propose returns a commented package.yaml for the software in the current
// folder, and its name. The notes say what it lacks, such as a program built for illumos.
func Propose(ctx context.Context) (text, name string, notes source.ErrorList, err error) {
	return fromnfpm.Propose(ctx)
}

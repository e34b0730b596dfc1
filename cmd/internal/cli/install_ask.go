package cli

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/install"
)

// chooseEdited returns what decides about edited configuration, by the value of --edited.
func chooseEdited(e *verb.Env, policy string) (func(context.Context, string, ips.FMRI) (install.Choice, error), error) {
	switch {
	case policy == "rule" || policy == "" && !verb.IsTerminal(e.Stdin):
		return nil, nil
	case policy == "keep" || policy == "replace":
		return func(context.Context, string, ips.FMRI) (install.Choice, error) { return install.Choice(policy), nil }, nil
	case policy != "ask" && policy != "":
		return nil, verb.Usagef("--edited %s: choose from ask, rule, keep and replace", policy)
	}
	answers := bufio.NewScanner(e.Answers())
	return func(ctx context.Context, path string, from ips.FMRI) (install.Choice, error) {
		for {
			fmt.Fprintf(e.Stderr, "%s is not as %s delivers it.\nKeep yours, or replace it? The other version is put beside it. [K/r] ", path, from.Name)
			if !answers.Scan() {
				return install.ByRule, cmp.Or(ctx.Err(), fmt.Errorf("no answer about %s, so nothing is changed; --edited gives one for all", path))
			}
			switch strings.ToLower(strings.TrimSpace(answers.Text())) {
			case "", "k", "keep":
				return install.Keep, nil
			case "r", "replace":
				return install.Replace, nil
			}
		}
	}, nil
}

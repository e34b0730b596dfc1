package e2e

import "testing"

func TestBuild(t *testing.T) { runScripts(t, "build", nil) }

func TestWorkedExample(t *testing.T) { runScripts(t, "example", nil) }

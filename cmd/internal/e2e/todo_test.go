package e2e

import "testing"

func TestTodo(t *testing.T) { runScripts(t, "todo", nil) }

// Package e2e holds the tests that run the commands as a user does, with the
// real pkg5 tools as judge where they are on PATH.
package e2e

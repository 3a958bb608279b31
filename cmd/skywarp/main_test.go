package main

import (
	"strings"
	"testing"
)

// skywarp runs a command line in this process.
func skywarp(t testing.TB, stdin string, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	var out, messages strings.Builder
	code = run(t.Context(), args, strings.NewReader(stdin), &out, &messages)
	return out.String(), messages.String(), code
}

func TestVersion(t *testing.T) {
	stdout, stderr, code := skywarp(t, "", "--version")
	if code != exitSuccess || stderr != "" || !strings.HasPrefix(stdout, "skywarp ") || len(strings.Fields(stdout)) != 2 {
		t.Errorf("exit %d, stdout %q, stderr %q", code, stdout, stderr)
	}
}

// Package testenv finds what some tests need beyond Go: the shared data beside
// the checkout, and peer programs. A test that lacks one skips, or fails in CI.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Debian installs astropy and its kin for its own Python, which may not be the first on PATH.
const debianPython = "/usr/bin/python3"

// root is found before any test changes folder. Source paths would not serve, since -trimpath removes them.
var root = func() string {
	folder, _ := os.Getwd()
	for ; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "internal", "testkit")); err == nil {
			break
		}
	}
	return folder
}()

// Root returns the path of elem below the top of the checkout.
func Root(elem ...string) string { return filepath.Join(append([]string{root}, elem...)...) }

// Shared returns the path of elem below ../shared.
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	path := Root(append([]string{"..", "shared"}, elem...)...)
	if _, err := os.Stat(path); err != nil {
		Missing(t, "../shared/"+filepath.Join(elem...))
	}
	return path
}

// Tool returns the path of a peer program.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "the program "+name)
	}
	return path
}

// Run runs a peer program and returns its standard output. The test fails if the program does.
func Run(t testing.TB, name string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(Tool(t, name), args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		if _, module, found := strings.Cut(stderr.String(), "No module named "); found {
			Missing(t, "the Python module "+strings.TrimSpace(module))
		}
		t.Fatalf("%s: %v\n%s%s", name, err, out, stderr.String())
	}
	return string(out)
}

// Python runs a script with args in sys.argv[1:], and returns its standard output.
func Python(t testing.TB, script string, args ...string) string {
	t.Helper()
	return Run(t, debianPython, append([]string{"-W", "ignore", "-c", script}, args...)...)
}

// Missing ends a test that lacks something: it fails in CI, and else skips.
func Missing(t testing.TB, what string) {
	t.Helper()
	if inCI() {
		t.Fatalf("needs %s; .ci/run installs the peers", what)
	}
	t.Skipf("needs %s", what)
}

func inCI() bool { return os.Getenv("CI") == "true" || os.Getenv("SKYWARP_REQUIRE_PEERS") != "" }

// Slow skips a long test outside CI, so that a plain run of all tests stays short.
func Slow(t testing.TB) {
	t.Helper()
	if !inCI() {
		t.Skip("it takes long; SKYWARP_REQUIRE_PEERS=1 runs it")
	}
}

// Thorough reports whether a test is to run all its cases, as in CI. A plain run takes some of each kind.
func Thorough() bool { return inCI() }

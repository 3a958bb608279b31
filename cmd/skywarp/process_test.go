package main

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func noError(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// mustRun runs a command line that has to succeed, and returns its standard output.
func mustRun(t *testing.T, args ...string) string {
	t.Helper()
	stdout, stderr, code := skywarp(t, "", args...)
	if code != exitSuccess {
		t.Fatalf("%q: exit %d: %s", args, code, stderr)
	}
	return stdout
}

// mustFail runs a command line that has to fail with a message that holds some phrases.
func mustFail(t *testing.T, line string, phrases ...string) {
	t.Helper()
	_, stderr, code := skywarp(t, "", strings.Fields(line)...)
	checkFailure(t, code, stderr, phrases...)
}

func checkFailure(t *testing.T, code int, stderr string, phrases ...string) {
	t.Helper()
	lacks := func(phrase string) bool { return !strings.Contains(stderr, phrase) }
	if code != exitFailure || lacks("skywarp: ") || !lacks("internal error") || !lacks(".tmp") || slices.ContainsFunc(phrases, lacks) {
		t.Errorf("exit %d, stderr %q; want exit 1 and %q", code, stderr, phrases)
	}
}

// enterField makes a new working folder that holds a copy of the sample frames, as "field".
func enterField(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	noError(t, os.CopyFS("field", os.DirFS(testenv.Root("testdata", "field"))))
}

// folderContents returns every file below a folder, hidden ones too.
func folderContents(t *testing.T, dir string) map[string][]byte {
	t.Helper()
	files, folder := map[string][]byte{}, os.DirFS(dir)
	noError(t, fs.WalkDir(folder, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			files[path], err = fs.ReadFile(folder, path)
		}
		return err
	}))
	return files
}

func checkFolder(t *testing.T, dir string, want map[string][]byte) {
	t.Helper()
	got := folderContents(t, dir)
	if names, wanted := slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)); !slices.Equal(names, wanted) {
		t.Fatalf("%s holds %q; want %q", dir, names, wanted)
	}
	for name := range got {
		if !bytes.Equal(got[name], want[name]) {
			t.Errorf("%s in %s is not as it should be", name, dir)
		}
	}
}

// child is skywarp as a process of its own.
type child struct {
	*exec.Cmd
	stderr strings.Builder
}

func newChild(t *testing.T, line string) *child {
	t.Helper()
	program, err := os.Executable()
	noError(t, err)
	c := &child{Cmd: exec.CommandContext(t.Context(), program, strings.Fields(line)...)}
	c.Env, c.Stderr = append(os.Environ(), asProgram+"=1"), &c.stderr
	return c
}

func (c *child) start(t *testing.T) *child {
	t.Helper()
	err := c.Start()
	if errors.Is(err, syscall.ENOEXEC) {
		t.Skip("an emulated test cannot start itself")
	}
	noError(t, err)
	return c
}

// wait returns an exit status of -1 if a signal ended the process.
func (c *child) wait() (code int, stderr string) {
	_ = c.Wait() // the status says it all
	return c.ProcessState.ExitCode(), c.stderr.String()
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// awaitWriting returns once a process has put some pixels in a temporary file.
func awaitWriting(t *testing.T, dir string) {
	t.Helper()
	await(t, "pixels in "+dir, func() bool {
		names, _ := filepath.Glob(filepath.Join(dir, ".*.tmp"))
		return slices.ContainsFunc(names, func(name string) bool {
			f, err := os.Open(name)
			if err != nil {
				return false
			}
			defer func() { _ = f.Close() }()
			start := make([]byte, 1<<15)
			n, _ := f.Read(start)
			return len(bytes.Trim(start[:n], "\x00")) > 0
		})
	})
}

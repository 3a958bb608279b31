//go:build unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, path string, overwrite bool) *File {
	t.Helper()
	f, err := Create(path, overwrite)
	check(t, err)
	_, err = f.WriteString("new")
	check(t, err)
	return f
}

// wantFolder compares the working folder with a list of name=content.
func wantFolder(t *testing.T, want string) {
	t.Helper()
	entries, err := os.ReadDir(".")
	check(t, err)
	var got []string
	for _, entry := range entries {
		content, err := os.ReadFile(entry.Name())
		check(t, err)
		got = append(got, entry.Name()+"="+string(content))
	}
	if strings.Join(got, " ") != want {
		t.Errorf("the folder holds %v, want %s", got, want)
	}
}

func TestCommitAndAbort(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("a", []byte("old"), 0o600))
	start(t, "a", true).Abort()
	wantFolder(t, "a=old")
	a := start(t, "a", true)
	check(t, Commit(a, start(t, "b", false)))
	a.Abort()
	wantFolder(t, "a=new b=new")
}

func TestNoneIsRenamedIfOneCannotBe(t *testing.T) {
	t.Chdir(t.TempDir())
	a, b := start(t, "a", false), start(t, "b", false)
	check(t, os.WriteFile("b", []byte("theirs"), 0o600))
	if err := Commit(a, b); !errors.Is(err, fs.ErrExist) {
		t.Errorf("a file appeared meanwhile: %v", err)
	}
	if Commit(start(t, "b", true), start(t, "./b", true)) == nil {
		t.Error("one name served two outputs")
	}
	wantFolder(t, "b=theirs")
}

func TestPermissions(t *testing.T) {
	t.Chdir(t.TempDir())
	defer syscall.Umask(syscall.Umask(0o027))
	check(t, os.WriteFile("private", nil, 0o600))
	for name, want := range map[string]fs.FileMode{"fresh": 0o640, "private": 0o600} {
		check(t, Commit(start(t, name, true)))
		if info, err := os.Stat(name); err != nil || info.Mode() != want {
			t.Errorf("%s: %v, %v; want mode %v", name, info, err, want)
		}
	}
}

func TestLinksAreWrittenThrough(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.Symlink("target", "link"))
	check(t, Commit(start(t, "link", false)))
	check(t, Commit(start(t, "link", true)))
	wantFolder(t, "link=new target=new")
	if _, err := os.Readlink("link"); err != nil {
		t.Error(err)
	}
}

func TestPlacesThatCannotBeWritten(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.Mkdir("locked", 0o500))
	check(t, syscall.Mkfifo("fifo", 0o600))
	check(t, os.Symlink("loop", "loop"))
	cases := map[string]string{"locked": "folder", "fifo": "pipe", "loop": "links", "absent/a": "make its folder"}
	if os.Geteuid() != 0 {
		cases["locked/a"] = "permission"
	}
	for path, says := range cases {
		if _, err := Create(path, true); err == nil || !strings.Contains(err.Error(), path+": ") || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: %v; want %q", path, err, says)
		}
	}
}

func TestAReplacementReachesTheDiskBeforeItTakesTheName(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("a", []byte("old"), 0o666))
	defer func() { sync = (*os.File).Sync }()
	sync = func(*os.File) error { return syscall.EIO }
	if err := Commit(start(t, "a", true)); !errors.Is(err, syscall.EIO) {
		t.Errorf("a failed sync gives %v", err)
	}
	wantFolder(t, "a=old")
}

package fits_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/skywarp/skywarp/fits"
)

// residentBytes returns how much of a file's mapping is in this process's memory.
func residentBytes(t *testing.T, path string) int {
	t.Helper()
	_, mapping, found := strings.Cut(string(must(os.ReadFile("/proc/self/smaps"))), path)
	if !found {
		t.Skip("the file is not listed as mapped, as under an emulator")
	}
	_, line, _ := strings.Cut(mapping, "Rss:")
	var kibibytes int
	must(fmt.Sscan(line, &kibibytes))
	return kibibytes << 10
}

func TestMappedPagesStayWithinTheBudget(t *testing.T) {
	const side, budget = 2000, 8 << 20
	cache, values := fits.NewCache(budget), ramp[float32](side*side)
	paths := []string{
		writeImage(t, "a.fits", fits.WriteOptions{}, -32, side, values),
		writeImage(t, "b.fits", fits.WriteOptions{}, -32, side, values),
	}
	for _, path := range paths {
		wantSame(t, path, readAll[float32](t, firstImage(openWith(t, cache, path))), values)
	}
	if got := residentBytes(t, paths[0]) + residentBytes(t, paths[1]); got == 0 || got > budget {
		t.Errorf("%d bytes are resident, in a budget of %d", got, budget)
	}
}

func TestPixelsPast32Bits(t *testing.T) {
	const side = 70_000
	header := rawHDU(nil, primaryRecords(8, side, side)...)
	path := save(t, "sparse.fits", header)
	file := must(os.OpenFile(path, os.O_WRONLY, 0))
	must(file.WriteAt([]byte{42}, int64(len(header)+side*side-1)))
	check(t, file.Close())
	got := make([]int64, 4)
	check(t, fits.ReadWindow(firstImage(open(t, path)), got, fits.Window{X: side - 2, Y: side - 2, Width: 2, Height: 2}))
	wantSame(t, "the last corner", got, []int64{0, 0, 0, 42})
}

func TestPipeAsInput(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	check(t, syscall.Mkfifo(path, 0o600))
	written := make(chan error)
	go func() { written <- os.WriteFile(path, rawHDU(ramp[int16](6), primaryRecords(16, 3, 2)...), 0) }()
	wantSame(t, "pipe", allPixels(t, open(t, path)), ramp[float64](6))
	check(t, <-written)
}

// A limit on the size of files stands in for a full disk.
func TestNoRoomToWrite(t *testing.T) {
	var usual syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	limit := func(size uint64) {
		check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: size, Max: usual.Max}))
	}
	dir := t.TempDir()
	for _, name := range []string{"a.fits", "a.gz", "a.fz"} {
		w := must(fits.Create(filepath.Join(dir, name), fits.WriteOptions{}))
		image := must(w.AddImage(nil, -32, 100, 100))
		limit(10)
		_, addErr := w.AddImage(nil, -32, 100, 100)
		writeErr := fits.WriteWindow(image, []float32{1}, fits.Window{Width: 1, Height: 1})
		commitErr := fits.Commit(t.Context(), w)
		limit(usual.Cur)
		for _, err := range []error{addErr, writeErr, commitErr} {
			if !errors.Is(err, syscall.EFBIG) || !strings.Contains(err.Error(), name) || strings.Contains(err.Error(), ".tmp") {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	w := must(fits.Create(filepath.Join(dir, "petabyte.fits"), fits.WriteOptions{}))
	if _, err := w.AddImage(nil, 8, 1<<25, 1<<25); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("a petabyte: %v", err)
	}
	w.Abort()
	wantOnly(t, dir)
}

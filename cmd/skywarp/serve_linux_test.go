package main

import (
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func TestServeZoomsOutWithinItsMemory(t *testing.T) {
	testenv.Slow(t)
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector takes memory of its own")
	}
	t.Chdir(t.TempDir())
	// The image is four times the memory. Its pixels are a hole in the file, and so take no time to write.
	const side, budget = 8640, 72 << 20
	h, err := synth.View{Lon: 10, Lat: 20, Scale: 1e-4, Width: side, Height: side}.Header()
	noError(t, err)
	var header strings.Builder
	for _, card := range []string{"SIMPLE  = T", "BITPIX  = -32", "NAXIS   = 2", fmt.Sprint("NAXIS1  = ", side), fmt.Sprint("NAXIS2  = ", side)} {
		fmt.Fprintf(&header, "%-80s", card)
	}
	for line := range strings.Lines(h.String()) {
		if !strings.HasPrefix(line, "NAXIS") && !strings.HasPrefix(line, "END") {
			fmt.Fprintf(&header, "%-80s", strings.TrimRight(line, "\n"))
		}
	}
	noError(t, os.WriteFile("large.fits", fmt.Appendf(nil, "%-2880s", header.String()+"END"), 0o600), os.Truncate("large.fits", 2880+4*side*side))

	server := newChild(t, fmt.Sprintf("serve large.fits --memory %dMiB", budget>>20))
	stdout, err := server.StdoutPipe()
	noError(t, err)
	server.start(t)
	page := readServedPage(t, stdout)
	for _, scale := range []float64{1e-4, 2.2e-4, 1e-3, 0.01, 0.4} {
		for draft := range 2 {
			page.picture(t, fmt.Sprintf("width=1280&height=720&lon=10&lat=20&graticule=1&scale=%g&draft=%d", scale, draft))
		}
	}
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", server.Process.Pid))
	noError(t, err, server.Process.Signal(syscall.SIGTERM))
	if code, stderr := server.wait(); code != exitSuccess {
		t.Errorf("exit %d: %s", code, stderr)
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int
	_, err = fmt.Sscan(rest, &kibibytes)
	if noError(t, err); kibibytes<<10 > budget {
		t.Errorf("%d MiB were resident; want %d at most", kibibytes>>10, budget>>20)
	}
	t.Logf("%d MiB were resident", kibibytes>>10)
}

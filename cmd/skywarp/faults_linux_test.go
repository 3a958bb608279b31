package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/skywarp/skywarp/internal/base/atomicfile"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// longWork writes its first pixels at once, would last for many seconds, and is always cut short.
const longWork = " field/frame1.fits --method exact --tolerance 0 --proj MOL --scale 0.01arcsec --size 256x32000 --threads 1" + allOutputs

// forEachWriter runs a test for each command, and requires that it leaves the old outputs as they were.
func forEachWriter(t *testing.T, test func(t *testing.T, command string)) {
	for _, command := range writingCommands {
		t.Run(command, func(t *testing.T) {
			enterField(t)
			check := keepOldOutputs(t)
			test(t, command)
			check()
		})
	}
}

func TestAnInterruptLeavesTheOldOutputs(t *testing.T) {
	forEachWriter(t, func(t *testing.T, command string) {
		for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
			if signal.Ignored(s) { // the process would inherit that, and rightly stay
				continue
			}
			c := newChild(t, command+longWork).start(t)
			awaitWriting(t, "out")
			noError(t, c.Process.Signal(s))
			code, stderr := c.wait()
			checkFailure(t, code, stderr, "interrupted")
		}
	})
}

func TestAKillLeavesOnlyHiddenFiles(t *testing.T) {
	forEachWriter(t, func(t *testing.T, command string) {
		c := newChild(t, command+longWork).start(t)
		awaitWriting(t, "out")
		noError(t, c.Process.Kill())
		if code, stderr := c.wait(); code != -1 {
			t.Errorf("exit %d: %s", code, stderr)
		}
		atomicfile.RemoveLeftovers("out")
	})
}

func TestAnInputThatShrinksIsNamed(t *testing.T) {
	forEachWriter(t, func(t *testing.T, command string) {
		c := newChild(t, command+longWork).start(t)
		awaitWriting(t, "out")
		noError(t, os.Truncate("field/frame1.fits", 2880))
		code, stderr := c.wait()
		checkFailure(t, code, stderr, "frame1.fits", "shrank")
	})
}

func TestAnInputThatChangesDuringARunStopsIt(t *testing.T) {
	testenv.Slow(t)
	forEachWriter(t, func(t *testing.T, command string) {
		c := newChild(t, command+strings.Replace(longWork, "256x32000", "256x4000", 1)).start(t)
		awaitWriting(t, "out")
		noError(t, c.Process.Signal(syscall.SIGSTOP))
		f, err := os.OpenFile("field/frame1.fits", os.O_WRONLY, 0)
		noError(t, err)
		_, err = f.WriteAt([]byte{1, 2, 3, 4}, 9000)
		noError(t, err, f.Close(), c.Process.Signal(syscall.SIGCONT))
		code, stderr := c.wait()
		checkFailure(t, code, stderr, "frame1.fits", "changed")
	})
}

// The files have holes, so they take address space and no disk.
func TestInputsBeyondALimitOnAddressSpace(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector reserves more address space than the limit")
	}
	t.Chdir(t.TempDir())
	for i := range 60 {
		name := fmt.Sprintf("in%02d.fits", i)
		save(t, name, flat(0, "CRPIX1=2048;CRPIX2=2048"))
		data, err := os.ReadFile(name)
		data = bytes.ReplaceAll(data[:2880], []byte("                   8"), []byte("                4096"))
		noError(t, err, os.WriteFile(name, data, 0o666), os.Truncate(name, 2*2880+64<<20))
	}
	c := newChild(t, "mosaic . -o out.fits --combine median --threads 16 --size 512x512")
	c.Path, c.Args = "/bin/sh", append([]string{"sh", "-c", `ulimit -v 4000000 && exec "$@"`, "sh"}, c.Args...)
	if code, stderr := c.start(t).wait(); code != exitSuccess {
		t.Fatalf("exit %d: %.300s", code, stderr)
	}
	if pixels, _ := readImage(t, "out.fits"); !samePixels(pixels, make([]float32, 512*512)) {
		t.Error("the median of zeros is not 0")
	}
}

func TestAnUnwritableFolderIsNamed(t *testing.T) {
	forEachWriter(t, func(t *testing.T, command string) {
		noError(t, os.Chmod("out", 0o555))
		defer func() { noError(t, os.Chmod("out", 0o755)) }()
		c := newChild(t, command+" field/frame1.fits"+allOutputs)
		if os.Geteuid() == 0 {
			// Another user cannot reach the test binary by its own name.
			const nobody = 65534
			c.Path, c.SysProcAttr = "/proc/self/exe", &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
			noError(t, os.Chmod(".", 0o755), os.Chmod("field", 0o755), os.Chmod("field/frame1.fits", 0o644))
		}
		code, stderr := c.start(t).wait()
		checkFailure(t, code, stderr, "out/image.fits", "permission denied")
	})
}

// shrinkDisk makes the folder "out" a small disk. Where it may not mount one, it limits
// each file of a child process instead. It returns the error that is to be expected.
func shrinkDisk(t *testing.T, kibibytes int) (run func(line string) (int, string), full error) {
	t.Helper()
	dir, err := filepath.Abs("out")
	noError(t, err, os.Mkdir(dir, 0o777))
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, fmt.Sprintf("size=%dk", kibibytes)); err == nil {
		t.Cleanup(func() { noError(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
		return func(line string) (int, string) { return newChild(t, line).start(t).wait() }, syscall.ENOSPC
	}
	t.Log("no disk can be mounted here, so a limit on the size of a file stands in")
	return func(line string) (int, string) {
		c := newChild(t, line)
		c.Path, c.Args = "/bin/sh", append([]string{"sh", "-c", fmt.Sprintf(`ulimit -f %d && exec "$@"`, 2*kibibytes), "sh"}, c.Args...)
		return c.start(t).wait()
	}, syscall.EFBIG
}

func TestAFullDiskLeavesTheOldOutputs(t *testing.T) {
	enterField(t)
	run, full := shrinkDisk(t, 256)
	check := keepOldOutputs(t)
	lines := []string{allOutputs, " -o out/image.fits.gz", " -o elsewhere.fits --footprint out/footprint.fits --overwrite"}
	if errors.Is(full, syscall.ENOSPC) {
		// The pixels fit, and the disk fills only as they are compressed.
		lines = append(lines, " --size 220x220 -o out/image.fits.gz", " --size 220x220 -o out/image.fits.fz")
	}
	for _, command := range writingCommands {
		for _, line := range lines {
			code, stderr := run(command + " field/frame1.fits" + line)
			checkFailure(t, code, stderr, ".fits", full.Error())
			check()
		}
	}
	if fileExists("elsewhere.fits") {
		t.Error("an image stands without its footprint")
	}

	mustRun(t, strings.Fields("plan field -o elsewhere.fits --work out/work --shards 1")...)
	code, stderr := run("run out/work --shard 0")
	checkFailure(t, code, stderr, "000000.shard", full.Error())
	checkFolder(t, "out/work/shards", nil)
}

func TestClosedPipesDoNotStopTheWork(t *testing.T) {
	enterField(t)
	// Shrinking by bilinear draws a warning.
	for _, line := range []string{"reproject field/frame1.fits -o a.fits", "mosaic field -o b.fits", "plan field -o c.fits --work work --shards 2", "grid field"} {
		reader, writer, err := os.Pipe()
		noError(t, err, reader.Close())
		c := newChild(t, line+" --scale 9arcsec")
		c.Stdout, c.Stderr = writer, writer
		if code, _ := c.start(t).wait(); code != exitSuccess {
			t.Errorf("%s: exit %d", line, code)
		}
		noError(t, writer.Close())
	}
	if !fileExists("a.fits") || !fileExists("b.fits") || !fileExists("work/plan.json") {
		t.Error("an output is missing")
	}
}

// pipeOf returns a name that gives some bytes once, as the shell's <(...) does.
func pipeOf(t *testing.T, data []byte) string {
	t.Helper()
	reader, writer, err := os.Pipe()
	noError(t, err)
	t.Cleanup(func() { _ = reader.Close() })
	go func() {
		_, _ = writer.Write(data) // the reader shows what arrived
		_ = writer.Close()
	}()
	return fmt.Sprintf("/dev/fd/%d", reader.Fd())
}

func TestHeadersAndImagesComeThroughPipes(t *testing.T) {
	enterField(t)
	image, header := folderContents(t, "field")["frame2.fits"], []byte(mustRun(t, "grid", "field/frame2.fits", "--frame", "galactic"))
	for name, data := range map[string][]byte{"image.fits": image, "grid.hdr": header} {
		noError(t, os.WriteFile(name, data, 0o666))
		for _, line := range []string{"pix2sky %s 3 4", "info %s --json", "grid --like %s"} {
			pipe := pipeOf(t, data)
			got, want := mustRun(t, strings.Fields(fmt.Sprintf(line, pipe))...), mustRun(t, strings.Fields(fmt.Sprintf(line, name))...)
			if strings.ReplaceAll(got, pipe, name) != want {
				t.Errorf("%s: from a pipe %q, from %s %q", line, got, name, want)
			}
		}
	}
	want := produce(t, "mosaic image.fits field/frame1.fits --like grid.hdr")
	if got := produce(t, fmt.Sprintf("mosaic %s field/frame1.fits --like %s", pipeOf(t, image), pipeOf(t, header))); !samePixels(got.pixels, want.pixels) {
		t.Error("the mosaic from pipes is not the one from files")
	}
	mustFail(t, "plan -o new.fits --work work --shards 2 "+pipeOf(t, image), "cannot hold a pipe")
}

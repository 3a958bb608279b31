package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
)

var writingCommands = []string{"reproject", "mosaic"}

// allOutputs replaces the files that keepOldOutputs makes.
const allOutputs = " -o out/image.fits --mask out/mask.fits --footprint out/footprint.fits --overwrite"

// keepOldOutputs fills the folder "out", and returns a check that nothing in it has changed.
func keepOldOutputs(t *testing.T) (check func()) {
	t.Helper()
	noError(t, os.MkdirAll("out", 0o777))
	for _, name := range []string{"image", "mask", "footprint"} {
		noError(t, os.WriteFile("out/"+name+".fits", []byte("the old "+name), 0o666))
	}
	old := folderContents(t, "out")
	return func() {
		t.Helper()
		checkFolder(t, "out", old)
	}
}

// rawImage returns a FITS file of 64×64 zeros, in which some cards, written KEY=value, are changed or added.
func rawImage(changes ...string) []byte {
	cards := strings.Fields(`SIMPLE=T BITPIX=-32 NAXIS=2 NAXIS1=64 NAXIS2=64 CTYPE1='RA---TAN' CTYPE2='DEC--TAN'
		CRPIX1=32 CRPIX2=32 CRVAL1=202.5 CRVAL2=47.2 CD1_1=-0.001 CD1_2=0 CD2_1=0 CD2_2=0.001`)
	for _, change := range changes {
		key, _, _ := strings.Cut(change, "=")
		if i := slices.IndexFunc(cards, func(card string) bool { return strings.HasPrefix(card, key+"=") }); i >= 0 {
			cards[i] = change
		} else {
			cards = append(cards, change)
		}
	}
	const cardSize, blockSize = 80, 2880
	file := append(bytes.Repeat([]byte{' '}, blockSize), make([]byte, 6*blockSize)...)
	for i, card := range cards {
		key, value, _ := strings.Cut(card, "=")
		copy(file[i*cardSize:], fmt.Sprintf("%-8s= %20s", key, value))
	}
	copy(file[len(cards)*cardSize:], "END")
	return file
}

// mustFailCheaply also requires that a refusal comes before any large allocation.
func mustFailCheaply(t *testing.T, line string, phrases ...string) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	mustFail(t, line, phrases...)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 64<<20 {
		t.Errorf("%s: it allocated %d MiB", line, allocated>>20)
	}
}

func TestBadFilesAreNamedWithTheirCause(t *testing.T) {
	enterField(t)
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err := packer.Write(folderContents(t, "field")["frame1.fits"])
	noError(t, err, packer.Close(), os.WriteFile("good.fits", rawImage(), 0o666))
	mustRun(t, "reproject", "good.fits", "-o", "control.fits")
	projection := func(code string, pv ...string) []byte {
		return rawImage(append(pv, "CTYPE1='RA---"+code+"'", "CTYPE2='DEC--"+code+"'")...)
	}
	for _, c := range []struct {
		name  string
		data  []byte
		cause string
	}{
		{"nothing.fits", nil, "empty"},
		{"page.fits", []byte("<!DOCTYPE html>\n<html><body>404 Not Found</body></html>\n"), "web page"},
		{"cut-header.fits", rawImage()[:1000], "cut short"},
		{"cut-data.fits", rawImage()[:9000], "cut short"},
		{"cut.fits.gz", packed.Bytes()[:packed.Len()/2], "gzip stream"},
		{"negative.fits", rawImage("NAXIS=-2"), "NAXIS = -2"},
		{"axes.fits", rawImage("NAXIS=1000000"), "NAXIS = 1000000"},
		{"backwards.fits", rawImage("NAXIS1=-64"), "NAXIS1 = -64"},
		{"wide.fits", rawImage("NAXIS1=9000000000000000000"), "NAXIS1"},
		{"huge.fits", rawImage("NAXIS1=2000000000", "NAXIS2=2000000000"), "too large"},
		{"large.fits", rawImage("NAXIS1=100000", "NAXIS2=100000"), "cut short"},
		{"type.fits", rawImage("BITPIX=24"), "BITPIX = 24"},
		{"xyz.fits", projection("XYZ"), "unknown projection"},
		{"flat.fits", rawImage("CD1_2=-0.001", "CD2_1=0.001"), "singular"},
		{"beyond.fits", rawImage("CRVAL2=123"), "CRVAL2 = 123"},
		{"nan.fits", rawImage("CRVAL1=NaN"), "CRVAL1"},
		{"infinite.fits", rawImage("CD1_1=1E999"), "CD1_1"},
		{"scaled.fits", rawImage("BSCALE=INF"), "BSCALE"},
		{"azp.fits", projection("AZP", "PV2_1=-1"), "PV2_1"},
		{"cea.fits", projection("CEA", "PV2_1=0"), "PV2_1"},
		{"coe.fits", projection("COE", "PV2_1=200"), "PV2_1"},
		{"sip.fits", projection("TAN-SIP", "A_ORDER=1000000", "B_ORDER=2", "A_2_0=1E-6"), "A_ORDER"},
	} {
		t.Run(c.name, func(t *testing.T) {
			noError(t, os.WriteFile(c.name, c.data, 0o666))
			defer keepOldOutputs(t)()
			for _, start := range []string{"reproject ", "mosaic ", "mosaic good.fits ", "plan --work out/work --shards 2 "} {
				mustFailCheaply(t, start+c.name+allOutputs, c.name, c.cause)
			}
			if _, stderr, _ := skywarp(t, "", "reproject", c.name, "-o", "out/new.fits"); strings.Count(stderr, "\n") != 1 {
				t.Errorf("want one line, not %q", stderr)
			}
		})
	}
	mustFail(t, "mosaic good.fits page.fits absent.fits xyz.fits -o new.fits", "page.fits", "absent.fits", "xyz.fits", "--skip-bad")
	mustFail(t, "reproject good.fits --like beyond.fits -o new.fits", "beyond.fits", "CRVAL2")
}

func TestAbsurdGridsAreRefused(t *testing.T) {
	enterField(t)
	defer keepOldOutputs(t)()
	for flags, phrases := range map[string][]string{
		"--scale 0.000001arcsec":                   {"too large", "×", "--scale"},
		"--scale 0.001arcsec":                      {"too large", "GB", "--scale", "--max-pixels"},
		"--scale 1e-300deg":                        {"--scale"},
		"--size 1000000x1000000":                   {"1000000×1000000", "--max-pixels"},
		"--allsky --scale 0.1arcsec":               {"too large", "--max-pixels"},
		"--size 100x100 --max-pixels 9999":         {"100×100", "--max-pixels"},
		"--center 20,-40 --size 100x100":           {"no input falls", "frame1.fits", "--center"},
		"--proj AZP --pv 1=-1":                     {"AZP"},
		"--size 9000000x9000000 --max-pixels 1e15": {"image.fits", "bytes"},
	} {
		for _, command := range writingCommands {
			if !strings.Contains(flags, "1e15") || runtime.GOOS == "linux" { // elsewhere disk space is not claimed
				mustFailCheaply(t, command+" field/frame1.fits "+flags+allOutputs, phrases...)
			}
		}
	}
}

func TestOutputsThatWouldDestroySomethingAreRefused(t *testing.T) {
	enterField(t)
	defer keepOldOutputs(t)()
	noError(t, os.Symlink("field/frame1.fits", "soft.fits"), os.Link("field/frame1.fits", "hard.fits"), os.Symlink("out", "alias"),
		os.Symlink("out/new.fits", "dangling.fits"), os.WriteFile("list.txt", []byte("field/frame1.fits\n"), 0o666))
	defer checkFolder(t, "field", folderContents(t, "field"))
	const input, twice = "both an input and an output", "two outputs"
	for flags, cause := range map[string]string{
		"-o field/frame1.fits":                              input,
		"-o out/../field/./frame1.fits":                     input,
		"-o soft.fits":                                      input,
		"-o hard.fits":                                      input,
		"-o out/image.fits --mask field/frame1.fits":        input,
		"-o field/frame2.fits --like field/frame2.fits[0]":  input,
		"-o field/frame2.fits --variance field/frame2.fits": input,
		"-o out/image.fits --mask out/image.fits":           twice,
		"-o out/new.fits --footprint alias/new.fits":        twice,
		"-o out/new.fits --mask dangling.fits":              twice,
		"-o out/new.png --preview out/new.png":              twice,
		"-o x.fits --mask out":                              "folder",
		"-o out/image.fits --mask absent/mask.fits":         "make its folder",
		"-o out/image.fits --preview absent/look.png":       "make its folder",
	} {
		for _, command := range writingCommands {
			mustFail(t, command+" field/frame1.fits[0] --overwrite "+flags, cause)
		}
	}
	for _, line := range []string{
		"field -o field/frame3.fits", "@list.txt -o field/frame1.fits", "@list.txt -o list.txt",
		"field -o out/image.fits --match-background offset --background-table field/frame3.fits",
	} {
		mustFail(t, "mosaic --overwrite "+line, input)
	}
	mustFail(t, "mosaic field -o out/new.fits --mask out/mask.fits", "mask.fits", "--overwrite")
}

func TestControlCharactersGoNoFurther(t *testing.T) {
	t.Chdir(t.TempDir())
	const escape = "\x1b[2J\a\r\x7f\u009b"
	isControl := func(r rune) bool { return r != '\n' && (r < ' ' || r >= 0x7f && r < 0xa0) }
	name := "a" + escape + ".fits"
	if runtime.GOOS == "windows" {
		name = "a.fits"
	}
	noError(t,
		os.WriteFile(name, rawImage("OBJECT='"+escape+"' / "+escape, "BUNIT='count"+escape+"'", "K\x1b[m=1"), 0o666),
		os.WriteFile("bad.fits", rawImage("CTYPE1='RA---\x1b[H'", "CTYPE2='DEC--\x1b[H'"), 0o666))
	for _, command := range writingCommands {
		for input, status := range map[string]int{name: exitSuccess, "bad.fits": exitFailure, name + ".absent": exitFailure} {
			stdout, stderr, code := skywarp(t, "", command, input, "-o", command+".fits", "--scale", "10arcsec", "--overwrite")
			if code != status || stderr == "" || strings.ContainsFunc(stdout+stderr, isControl) {
				t.Errorf("%s %q: exit %d, stdout %q, stderr %q", command, input, code, stdout, stderr)
			}
		}
		written := folderContents(t, ".")[command+".fits"]
		header, _, _ := bytes.Cut(written, []byte("END"+strings.Repeat(" ", 77)))
		h, err := fits.ParseHeader(header)
		noError(t, err)
		if !h.Has("OBJECT") || bytes.ContainsFunc(header, func(r rune) bool { return r < ' ' || r > '~' }) {
			t.Errorf("%s wrote %q", command, header)
		}
	}
}

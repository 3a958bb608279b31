package main

import (
	"bytes"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func readPNG(t *testing.T, path string) image.Image {
	t.Helper()
	file, err := os.ReadFile(path)
	noError(t, err)
	im, err := png.Decode(bytes.NewReader(file))
	noError(t, err)
	return im
}

func redAt(im image.Image, x, y int) int {
	r, _, _, _ := im.At(x, y).RGBA()
	return int(r >> 8)
}

func TestPreviewFlagsReachThePixels(t *testing.T) {
	t.Chdir(t.TempDir())
	h, err := synth.View{Scale: 0.1, Width: 2, Height: 1}.Header()
	noError(t, err)
	h.Delete("WCSAXES")
	noError(t, synth.Write("cube.fits", h, []float32{0, 100, 4, 36}, 2, 1, 2))
	for flags, want := range map[string][2]int{
		"--limits minmax --colormap gray":                            {0, 255},
		"--limits minmax --colormap gray_r":                          {255, 0},
		"--plane 2 --min 0 --max 100 --stretch sqrt --colormap gray": {51, 153},
	} {
		mustRun(t, strings.Fields("preview cube.fits -o a.PNG --overwrite --bare "+flags)...)
		if im := readPNG(t, "a.PNG"); [2]int{redAt(im, 0, 0), redAt(im, 1, 0)} != want {
			t.Errorf("%s: %v %v, want %v", flags, im.At(0, 0), im.At(1, 0), want)
		}
	}
	before := folderContents(t, ".")
	mustFail(t, "preview cube.fits -o a.PNG", "--overwrite")
	mustFail(t, "preview cube.fits -o a.PNG --overwrite --plane 3", "cube.fits[0] has 2 planes")
	checkFolder(t, ".", before)
}

func TestAMosaicsPreviewIsThatOfItsFile(t *testing.T) {
	enterField(t)
	mustRun(t, "mosaic", "field", "-o", "m.fits", "--scale", "10arcsec", "--preview", "a.svg")
	mustRun(t, "preview", "m.fits", "-o", "b.svg")
	if files := folderContents(t, "."); !bytes.Equal(files["a.svg"], files["b.svg"]) || !bytes.Contains(files["a.svg"], []byte(">m.fits<")) {
		t.Error("the two differ, or have no title")
	}
}

func TestEachPublicImageHasAPreviewWithLabels(t *testing.T) {
	for name, labels := range map[string][]string{
		"aia_171_level1.fits":    {"Helioprojective longitude", "−500″"},
		"allsky_rosat.fits":      {"Galactic longitude", "330°", "+60°"},
		"ligo_simulated.fits.gz": {"Right ascension (ICRS)", "22ʰ", "pix⁻¹"},
		"1904-66_AZP.fits":       {"Jy beam⁻¹", "19ʰ00ᵐ", "−66°", "blank"},
		"m13_rice.fits":          {"+36°28′"},
	} {
		picture := filepath.Join(t.TempDir(), "a.svg")
		mustRun(t, "preview", testenv.Shared(t, "data", name), "-o", picture, "--dpi", "40")
		text, err := os.ReadFile(picture)
		noError(t, err)
		for _, label := range labels {
			if !bytes.Contains(text, []byte(">"+label+"<")) {
				t.Errorf("%s has no label %s", name, label)
			}
		}
	}
}

func TestWrongUsageOfPictures(t *testing.T) {
	for line, want := range map[string]string{
		"preview a.fits":                                                 "name the picture",
		"preview a.fits -o a.jpg":                                        ".png, .svg or .pdf",
		"preview a.fits b.fits -o a.png":                                 "or three",
		"preview a.fits -o a.png --limits 0":                             "zscale",
		"preview a.fits -o a.png --colormap jet":                         "viridis",
		"preview a.fits -o a.png --min 1 --max -1":                       "--min must be below",
		"mosaic a.fits -o b.fits --preview b.fits2":                      ".png, .svg or .pdf",
		"preview a.fits -o a.png --levels 1,2":                           "--contour",
		"preview a.fits -o a.png --contour b.fits --levels 1 --levels 2": "after its own file",
		"preview a.fits -o a.png --contour b.fits --contour-planes 1:2":  "--contour-collapse",
		"preview a.fits -o a.png --marker-labels":                        "--markers",
		"preview a.fits -o a.png --scale-bar 3":                          "3arcsec",
		"preview a.fits -o a.png --scale-bar auto --scale-bar-label 1pc": "30arcsec",
		"preview a.fits -o a.png --bare --show-beam":                     "--bare",
		"preview a.fits -o a.png --planes 2:3":                           "--collapse",
		"preview a.fits -o a.png --plane 1 --collapse sum":               "--planes",
		"preview a.fits -o a.png --figure-size 800x600":                  "inches",
		"coverage a.fits --scale-bar auto":                               "-o map.png",
		"coverage a.fits --labels":                                       "-o map.png",
		"coverage a.fits --like b.fits --allsky":                         "--like",
		"view a.fits -o a.png --fov 180":                                 "below 180",
		"view a.fits -o a.png --pitch -91":                               "--pitch",
		"view a.fits -o a.png --size 99999x99999":                        "--size",
	} {
		if _, stderr, code := skywarp(t, "", strings.Fields(line)...); code != exitUsage || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit %d, stderr %q; want %q", line, code, stderr, want)
		}
	}
}

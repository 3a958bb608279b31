package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func TestHipsIsWrittenAndRead(t *testing.T) {
	dir, field := t.TempDir(), testenv.Root("testdata", "field")
	in := func(name string) string { return filepath.Join(dir, name) }
	for _, args := range [][]string{
		{"hips", field, "-o", in("survey"), "--order", "4", "--method", "exact", "--format", "JPG,fits", "--frame", "galactic", "--match-background", "offset",
			"--background-table", in("levels.csv"), "--property", "prov_progenitor=one, of two", "--property", "prov_progenitor=two"},
		{"reproject", in("survey"), "-o", in("back.fits")},
		{"reproject", in("survey"), "-o", in("batch") + "/"},
		{"preview", in("survey"), "-o", in("preview.png"), "--bare"},
		{"view", in("survey"), "-o", in("view.png"), "--size", "64x64"},
		{"coverage", field, "--moc", in("moc.json"), "--moc-order", "12"},
	} {
		if _, stderr, code := skywarp(t, "", args...); code != 0 || strings.Contains(stderr, "only the last") {
			t.Fatalf("%v: %s", args, stderr)
		}
	}
	for name, words := range map[string]string{
		"survey/properties": "= one, of two\nprov_progenitor      = two\n", "survey/index.html": "jpeg fits", "levels.csv": "frame6",
		"batch/survey.fits": "GLON-TAN", "moc.json": `"12":[`,
	} {
		if text, err := os.ReadFile(in(name)); !strings.Contains(string(text), words) {
			t.Errorf("%s lacks %q: %v", name, words, err)
		}
	}
}

func TestHipsAndMOCRefuseWhatHasNoMeaning(t *testing.T) {
	field, out := testenv.Root("testdata", "field"), filepath.Join(t.TempDir(), "out")
	for line, words := range map[string]string{
		"hips --scale 1arcsec": "unknown flag", "hips --weight-out w.fits": "unknown flag", "hips --rgb": "three INs", "hips --format gif": "no format",
		"hips --frame fk4": "--frame icrs or galactic", "hips --bitpix 16": "-32, -64", "hips --mesh-size 64": "--subtract-background",
		"hips --property hips_frame=x": "--property", "coverage --moc-order 5": "without --moc", "coverage --moc a.txt": ".fits or .json",
	} {
		args := append(strings.Fields(line), field)
		if args[0] == "hips" {
			args = append(args, "-o", out)
		}
		if _, stderr, code := skywarp(t, "", args...); code == 0 || !strings.Contains(stderr, words) {
			t.Errorf("%s: %s", line, stderr)
		}
	}
	if _, stderr, code := skywarp(t, "", "hips", field, "-o", "-"); code != exitUsage {
		t.Errorf("standard output is no folder: %s", stderr)
	}
}

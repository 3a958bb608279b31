package angle

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

const (
	crabLon = 15 * (5 + 34.0/60 + 31.9/3600)
	crabLat = 22 + 52.0/3600
)

var positions = []struct {
	text     string
	hours    bool
	lon, lat float64
}{
	{"83.6 22.1", true, 83.6, 22.1},
	{" 83.6,-22.1 ", true, 83.6, -22.1},
	{"83.6, +22.1", true, 83.6, 22.1},
	{"83,6 22,1", true, 83.6, 22.1},
	{"83,6;-22,1", true, 83.6, -22.1},
	{"-10 −.5", true, -10, -0.5},
	{"8.36e+1 -2.21E-1", true, 83.6, -0.221},
	{"8.36D+01 2.21D+01", true, 83.6, 22.1},
	{"83.6deg 22.1°", true, 83.6, 22.1},
	{"5.5h 22d", false, 82.5, 22},
	{"05:34:31.9 +22:00:52", true, crabLon, crabLat},
	{"05:34:31.9 +22:00:52", false, crabLon / 15, crabLat},
	{"05:34:31.9\u00a022:00:52", true, crabLon, crabLat},
	{"05 34 31.9 +22 00 52", true, crabLon, crabLat},
	{"05 34 31.9 22 00 52", true, crabLon, crabLat},
	{"05 34 31.9,22 00 52", true, crabLon, crabLat},
	{"05h34m31.9s+22d00m52s", false, crabLon, crabLat},
	{"05H34M31.9S 22D00M52S", false, crabLon, crabLat},
	{"05h 34m 31.9s −22° 00′ 52″", true, crabLon, -crabLat},
	{`83d30m 22°00'52"`, true, 83.5, crabLat},
	{"05:30 -00:30:00", true, 82.5, -0.5},
	{"05 30.5 – 00 30", true, 82.625, -0.5},
	{"01:59:60.0 90", true, 30, 90},
}

func TestParsePosition(t *testing.T) {
	for _, c := range positions {
		lon, lat, err := ParsePosition(c.text, c.hours)
		if err != nil || math.Abs(lon-c.lon) > 1e-12 || math.Abs(lat-c.lat) > 1e-12 {
			t.Errorf("%q: got %v %v, %v; want %v %v", c.text, lon, lat, err, c.lon, c.lat)
		}
	}
}

func TestParsePositionRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"":                     "not a longitude and a latitude",
		"83.6":                 "not a longitude and a latitude",
		"83 22 5":              "not a longitude and a latitude",
		"83,6 22":              "not a longitude and a latitude",
		"22 123":               "beyond ±90°",
		"22d 5h":               "in hours",
		"83:37:58 22":          "mark degrees with d",
		"05:60:00 22":          "not an angle",
		"05:34:61 22":          "not an angle",
		"5.5:30 22":            "not an angle",
		"05:34: 22":            "not an angle",
		"05:34:31.9 22:00:52S": "not an angle",
		"05:34:31.9 22:00:52s": "not an angle",
		"83.6 22d00m52S":       "not an angle",
		"nan inf":              "not an angle",
		"0x10 1_0":             "not an angle",
		"1e999 0":              "not an angle",
	} {
		if _, _, err := ParsePosition(text, true); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestSizes(t *testing.T) {
	for text, want := range map[string]float64{
		"1.5arcsec": 1.5 / 3600, `2"`: 2.0 / 3600, "2'": 2.0 / 60, "0.1deg": 0.1, "3mas": 3.0 / 3600e3,
		"1e-3 DEG": 0.001, "1rad": 180 / math.Pi, "400d": 400,
	} {
		got, err := ParseSize(text)
		if err != nil || math.Abs(got/want-1) > 1e-15 {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
		if again, err := ParseSize(FormatSize(want)); err != nil || math.Abs(again/want-1) > 5e-6 {
			t.Errorf("%q reads back as %v, %v; want %v", FormatSize(want), again, err, want)
		}
	}
	for text, want := range map[string]string{
		"1.5": "1.5arcsec", "0deg": "positive", "-1deg": "positive", "1e308rad": "finite", "1m": "not a size", "deg": "not a size",
	} {
		if _, err := ParseSize(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestFormat(t *testing.T) {
	for want, got := range map[string]string{
		"05:34:31.90":  FormatLon(crabLon, true, 2),
		"00:00:00.0":   FormatLon(360-1e-9, true, 1),
		"23:00:00":     FormatLon(-15, true, 0),
		"005:30:00.00": FormatLon(5.5, false, 2),
		"-00:30:00.0":  FormatLat(-0.5, 1),
		"+00:00:00.0":  FormatLat(-1e-9, 1),
		"+23:00:00.00": FormatLat(23-1e-9, 2),
		"+00:00:00.01": FormatLat(0.01/3600, 2),
		"nan":          FormatLat(math.NaN(), 2),
		"1.5arcsec":    FormatSize(1.5 / 3600),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// checkRoundTrip holds a position to half of the last digit that is written.
func checkRoundTrip(t *testing.T, lon, lat float64, hours bool) {
	t.Helper()
	text := FormatLon(lon, hours, 5) + " " + FormatLat(lat, 4)
	gotLon, gotLat, err := ParsePosition(text, hours)
	lonError := math.Remainder(gotLon-math.Mod(lon, 360), 360)
	if err != nil || math.Abs(lonError)*3600 > 15*0.51e-5 || math.Abs(gotLat-lat)*3600 > 0.51e-4 {
		t.Errorf("%v %v is written %q, and read as %v %v, %v", lon, lat, text, gotLon, gotLat, err)
	}
}

func TestRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 5000 {
		checkRoundTrip(t, random.Float64()*720-360, random.Float64()*180-90, i%2 == 0)
	}
}

func FuzzAngles(f *testing.F) {
	for _, c := range positions {
		f.Add(c.text, c.hours)
	}
	f.Add("1.5arcsec", false)
	f.Fuzz(func(t *testing.T, text string, hours bool) {
		if size, err := ParseSize(text); err == nil && (!(size > 0) || math.IsInf(size, 0)) {
			t.Errorf("%q is the size %v", text, size)
		}
		if lon, lat, err := ParsePosition(text, hours); err == nil {
			checkRoundTrip(t, lon, lat, hours)
		}
	})
}

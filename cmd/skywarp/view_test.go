package main

import (
	"bytes"
	"image"
	"image/jpeg"
	"image/png"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
)

func TestAPanoramaIsUnmirroredWithALevelHorizon(t *testing.T) {
	t.Chdir(t.TempDir())
	// Above the horizon it lightens to the right, one level for two degrees. Below it is black.
	panorama := image.NewGray(image.Rect(0, 0, 720, 360))
	for i := range 720 * 180 {
		panorama.Pix[i] = uint8(70 + i%720/4)
	}
	var asPNG, asJPEG bytes.Buffer
	noError(t, png.Encode(&asPNG, panorama), jpeg.Encode(&asJPEG, panorama, &jpeg.Options{Quality: 100}))
	noError(t, os.WriteFile("a.png", asPNG.Bytes(), 0o600), os.WriteFile("photo", asJPEG.Bytes(), 0o600))
	for _, name := range []string{"a.png", "photo"} {
		mustRun(t, "view", name, "-o", "v.png", "--overwrite", "--yaw", "-40", "--pitch", "-10", "--size", "200x100")
		im, horizon := readPNG(t, "v.png"), 50-100*math.Tan(10*math.Pi/180)
		for x := range 200 {
			right, up := (float64(x)-99.5)/100, (49.5-math.Floor(horizon-2))/100
			lon := -40 + math.Atan2(right, math.Cos(10*math.Pi/180)+up*math.Sin(10*math.Pi/180))*180/math.Pi
			if above, below := redAt(im, x, int(horizon-2)), redAt(im, x, int(horizon+2)); math.Abs(float64(above)-(70+(lon+180)/2)) > 2 || below > 2 {
				t.Fatalf("%s, column %d: %d above the horizon at %.1f°, and %d below", name, x, above, lon, below)
			}
		}
	}
	noError(t, os.WriteFile("cut.png", asPNG.Bytes()[:100], 0o600))
	mustFail(t, "view cut.png -o w.png", "cut.png", "cannot be read")
	mustFail(t, "view a.png -o a.png --overwrite", "both an input and an output")
	if _, stderr, code := skywarp(t, "", strings.Fields("view a.png -o w.png --stretch log")...); code != exitUsage {
		t.Errorf("exit %d, stderr %q", code, stderr)
	}
}

func TestAViewOfASkyImageStartsAtItsMiddle(t *testing.T) {
	t.Chdir(t.TempDir())
	h, err := synth.View{Lon: 200, Lat: -50, Turn: 180, Scale: 0.001, Width: 2, Height: 2}.Header()
	noError(t, err, synth.Write("a.fits", h, []float32{0, 0, 0, 1}, 2, 2))
	// Turned back to north up, the last pixel is at the lower left.
	mustRun(t, strings.Fields("view a.fits -o v.png --size 20 --fov 7arcsec --method nearest --colormap gray")...)
	if im := readPNG(t, "v.png"); redAt(im, 5, 15) != 255 || redAt(im, 15, 15)+redAt(im, 5, 5)+redAt(im, 15, 5) != 0 {
		t.Error("the bright pixel is not at the lower left")
	}
	mustFail(t, "view a.fits -o w.png --size 20 --yaw 20", "--yaw 200 --pitch -50")
}

package main

import (
	"os"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

const makeRadioCube = `
import numpy as np
from astropy.io import fits
sky = dict(CTYPE1="RA---SIN", CTYPE2="DEC--SIN", CRVAL1=150, CRVAL2=2, CRPIX1=4, CRPIX2=4, CDELT1=-1e-3, CDELT2=1e-3)
axis = dict(CTYPE3="FREQ", CRPIX3=1, CRVAL3=100e9, CDELT3=-1e6, RESTFRQ=100e9, BUNIT="Jy/beam")
beams = [fits.Column(k, "E", array=v) for k, v in dict(BMAJ=[4, 4, 400], BMIN=[3, 3, 3], BPA=[0, 0, 0]).items()]
ramp = np.arange(3 * 64, dtype="f4").reshape(3, 8, 8)
fits.HDUList([fits.PrimaryHDU(ramp, fits.Header(sky | axis)), fits.BinTableHDU.from_columns(beams, name="BEAMS")]).writeto("cube.fits")
`

func TestFigureFlagsReachThePicture(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Python(t, makeRadioCube)
	noError(t, os.WriteFile("stars.csv", []byte("name,ra,dec\nVega,150,2\n"), 0o600))
	const overlays = " -o a.svg --overwrite --dpi 36 --figure-size 127x101.6mm --bar-label N^2 --scale-bar 5arcsec --scale-bar-label 1pc" +
		" --contour cube.fits --levels 70,80 --contour-plane 2 --contour-color #123456" +
		" --contour cube.fits --contour-collapse sum --contour-planes 1:2 --levels 100" +
		" --markers stars.csv --marker-labels --marker-color #654321"
	for _, command := range []string{"preview cube.fits --show-beam", "coverage cube.fits --like cube.fits"} {
		_, stderr, code := skywarp(t, "", strings.Fields(command+overlays)...)
		if code != exitSuccess || stderr != "" {
			t.Fatalf("%s: exit %d, %s", command, code, stderr)
		}
		picture := string(folderContents(t, ".")["a.svg"])
		// A megahertz in 100 GHz is 3.0 km/s.
		for _, want := range []string{
			`width="360pt" height="288pt"`, ">N²<", ">1pc<", ">Vega<", "stroke:#123456", "stroke:#654321",
			"cube.fits: 70, 80 Jy beam⁻¹. Slice 2 of 3: 99.9990 GHz", "3.0 km", "cube.fits: 100 Jy beam⁻¹. Sum of slices 1 to 2",
		} {
			if !strings.Contains(picture, want) {
				t.Errorf("%s: the picture lacks %s", command, want)
			}
		}
	}
	before := folderContents(t, ".")
	mustFail(t, "preview cube.fits -o b.png --show-beam --plane 3", "400″")
	mustFail(t, "preview cube.fits -o b.png --show-beam --collapse max", "slices 1 and 3 differ")
	mustFail(t, "preview cube.fits -o b.png --contour cube.fits --contour-collapse max --contour-planes 2:4", "--contour-planes")
	mustFail(t, "preview cube.fits -o b.png --markers none.csv", "none.csv")
	checkFolder(t, ".", before)
}

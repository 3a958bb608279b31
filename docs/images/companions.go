//go:build ignore

// This program invents other views of the galaxy in testdata/field, for the pictures of the docs.
// It reads galaxy.fits, and writes i.fits, r.fits, g.fits, radio.fits, cube.fits and stars.csv beside it.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// These are as in tools/field.
const centreRA, centreDec, scale, skyLevel = 202.5, 47.2, 1.5 / 3600, 100

var (
	folder = os.Args[1]
	random = rand.New(rand.NewPCG(2026, 2))
	plane  = must(synth.View{Lon: centreRA, Lat: centreDec, Scale: scale, Width: 1, Height: 1}.WCS())
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func main() {
	galaxy := filepath.Join(folder, "galaxy.fits")
	pixels, _, err := synth.Read[float64](galaxy)
	check(err)
	w := must(wcs.Open(galaxy))
	writeBands(w, pixels, writeStars(w, pixels))
	writeGas()
}

// disc returns the place in the galaxy's disc of a pixel, and how near that is to the ridge of an arm, from 0 to 1.
func disc(w *wcs.WCS, column, row int) (radius, angle, arm float64) {
	lon, lat, _ := w.PixelToSky(float64(column), float64(row))
	x, y, _ := plane.SkyToPixel(must(frame.NewTransform(w.Frame(), frame.ICRS())).Convert(lon, lat))
	sin, cos := math.Sincos(0.35)
	along, across := x*cos+y*sin, (y*cos-x*sin)/0.6
	radius, angle = math.Hypot(along, across), math.Atan2(across, along)
	return radius, angle, math.Pow(0.5+0.5*math.Cos(2*angle-5.2*math.Log(radius+8)), 2.5)
}

type star struct{ x, y, redness float64 }

// writeStars lists the brightest of the peaks outside the galaxy, and returns them all.
func writeStars(w *wcs.WCS, pixels []float64) (stars []star) {
	width, height := w.Size()
	table, listed := "name,ra,dec\n", 0
	for i := 3 * width; i < (height-3)*width; i++ {
		v := pixels[i]
		isPeak := v > skyLevel+15 && v-skyLevel > 2*(pixels[i+3]-skyLevel)
		for _, step := range []int{1, width - 1, width, width + 1} {
			isPeak = isPeak && v > pixels[i+step] && v > pixels[i-step]
		}
		if radius, _, _ := disc(w, i%width, i/width); !isPeak || radius < 100 || (radius < 200 && v < 300) {
			continue
		}
		s := star{float64(i % width), float64(i / width), 0.3 * random.NormFloat64()}
		if stars = append(stars, s); v > 300 {
			listed++
			ra, dec, _ := w.PixelToSky(s.x, s.y)
			table += fmt.Sprintf("S%d,%.5f,%.5f\n", listed, ra, dec)
		}
	}
	check(os.WriteFile(filepath.Join(folder, "stars.csv"), []byte(table), 0o600))
	return stars
}

// writeBands makes the bulge red and the arms blue, and gives each band its own sky and noise.
func writeBands(w *wcs.WCS, pixels []float64, stars []star) {
	width, height := w.Size()
	for k, band := range []string{"i", "r", "g"} {
		values := make([]float32, len(pixels))
		for i, v := range pixels {
			radius, _, arm := disc(w, i%width, i/width)
			redness := 0.4 - (0.35+0.6*arm)*(1-math.Exp(-radius*radius/4000))*math.Exp(-math.Pow(radius/250, 8))
			for _, s := range stars {
				if dx, dy := float64(i%width)-s.x, float64(i/width)-s.y; dx*dx+dy*dy < 64 {
					redness = s.redness
				}
			}
			values[i] = float32((v-skyLevel)*math.Exp(redness*float64(1-k)) + 160 - 60*float64(k) + random.NormFloat64())
		}
		h := w.Header()
		h.Set("BUNIT", "uJy/arcsec**2", "")
		check(synth.Write(filepath.Join(folder, band+".fits"), h, values, width, height))
	}
}

// writeGas writes a radio image on a Galactic grid, and a cube of the turning disc.
func writeGas() {
	const side, slices = 170, 40
	lon, lat := must(frame.NewTransform(frame.ICRS(), frame.Galactic())).Convert(centreRA, centreDec)
	radio := must(synth.View{Frame: frame.Galactic(), Lon: lon, Lat: lat, Scale: 4 * scale, Width: side, Height: side}.WCS())
	square := must(synth.View{Lon: centreRA, Lat: centreDec, Scale: 3 * scale, Width: side, Height: side}.WCS())
	gas := func(radius, arm float64) float64 {
		return 12 * (0.12 + arm) * (1 - math.Exp(-radius*radius/3000)) * math.Exp(-math.Pow(radius/170, 2))
	}
	image, cube := make([]float32, side*side), make([]float32, side*side*slices)
	for i := range image {
		radius, _, arm := disc(radio, i%side, i/side)
		image[i] = float32(gas(radius, arm))
		radius, angle, arm := disc(square, i%side, i/side)
		for k := range slices {
			offset := 10*float64(k-slices/2) - 150*math.Tanh(radius/40)*math.Cos(angle)
			cube[k*side*side+i] = float32(gas(radius, arm)*math.Exp(-offset*offset/800) + 0.1*random.NormFloat64())
		}
	}
	header := func(w *wcs.WCS) *fits.Header {
		h := w.Header()
		h.Delete("WCSAXES")
		h.Append(fits.Card{Key: "BUNIT", Value: "mJy/beam"}, fits.Card{Key: "BMAJ", Value: 26.0 / 3600},
			fits.Card{Key: "BMIN", Value: 16.0 / 3600}, fits.Card{Key: "BPA", Value: 30.0})
		return h
	}
	check(synth.Write(filepath.Join(folder, "radio.fits"), header(radio), image, side, side))
	h := header(square)
	h.Append(fits.Card{Key: "CTYPE3", Value: "VRAD"}, fits.Card{Key: "CUNIT3", Value: "km/s"}, fits.Card{Key: "CRPIX3", Value: 21.0},
		fits.Card{Key: "CRVAL3", Value: 460.0}, fits.Card{Key: "CDELT3", Value: 10.0}, fits.Card{Key: "SPECSYS", Value: "LSRK"})
	check(synth.Write(filepath.Join(folder, "cube.fits"), h, cube, side, side, slices))
}

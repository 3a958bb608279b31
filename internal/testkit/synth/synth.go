// Package synth makes the WCSs and images of tests, benchmarks and the sample data.
package synth

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// View is a grid about its middle. Angles are in degrees.
type View struct {
	Projection     string // TAN if empty
	Frame          frame.Frame
	Lon, Lat, Turn float64
	Scale          float64
	Width, Height  int
	// Distortion is "SIP" or "TPV" on a TAN view. It moves the corners by about 1% of the width.
	Distortion string
}

// Parameters are some that show what is particular to each projection.
var Parameters = map[string]map[int]float64{
	"AZP": {1: 2, 2: 20}, "SZP": {1: 2.2, 2: 100, 3: 70}, "SIN": {1: 0.2, 2: -0.1}, "ZPN": {1: 1, 3: -0.05},
	"AIR": {1: 45}, "CYP": {1: 1, 2: 0.8}, "CEA": {1: 0.7}, "BON": {1: 40},
	"COP": {1: 45, 2: 15}, "COE": {1: -45, 2: 20}, "COD": {1: 45, 2: 15}, "COO": {1: 40, 2: 15},
}

// Header returns the view's keywords, with its size.
func (v View) Header() (*fits.Header, error) {
	if v.Projection == "" {
		v.Projection = "TAN"
	}
	sin, cos := math.Sincos(v.Turn * math.Pi / 180)
	cd := [2][2]float64{{-v.Scale * cos, -v.Scale * sin}, {-v.Scale * sin, v.Scale * cos}}
	w, err := wcs.New(wcs.Params{
		Frame: v.Frame, Projection: v.Projection, PV: Parameters[v.Projection], RefSky: [2]float64{v.Lon, v.Lat},
		RefPixel: [2]float64{float64(v.Width-1) / 2, float64(v.Height-1) / 2}, CD: cd,
	})
	if err != nil {
		return nil, err
	}
	h := &fits.Header{}
	h.Set("NAXIS", 2, "")
	h.Set("NAXIS1", v.Width, "")
	h.Set("NAXIS2", v.Height, "")
	h.Append(w.Header().Cards()...)
	if v.Distortion != "" {
		v.distort(h, cd)
	}
	return h, nil
}

func (v View) distort(h *fits.Header, cd [2][2]float64) {
	h.Delete("CDELT1", "CDELT2", "PC1_1", "PC1_2", "PC2_1", "PC2_2")
	half, code := float64(v.Width)/2, "TAN-SIP"
	cards := []fits.Card{
		{Key: "A_ORDER", Value: int64(3)}, {Key: "A_2_0", Value: 0.004 / half}, {Key: "A_1_1", Value: -0.003 / half},
		{Key: "A_3_0", Value: 0.006 / half / half}, {Key: "A_1_2", Value: 0.006 / half / half},
		{Key: "B_ORDER", Value: int64(3)}, {Key: "B_0_2", Value: -0.005 / half},
		{Key: "B_0_3", Value: 0.006 / half / half}, {Key: "B_2_1", Value: 0.006 / half / half},
	}
	if v.Distortion == "TPV" {
		half, code, cards = half*v.Scale, "TPV", nil
		for _, axis := range []string{"PV1_", "PV2_"} {
			cards = append(cards, fits.Card{Key: axis + "1", Value: 1.0}, fits.Card{Key: axis + "4", Value: 0.004 / half},
				fits.Card{Key: axis + "5", Value: -0.003 / half},
				fits.Card{Key: axis + "7", Value: 0.006 / half / half}, fits.Card{Key: axis + "9", Value: 0.006 / half / half})
		}
	}
	for i, axis := range []string{"1", "2"} {
		ctype, _ := h.Text("CTYPE" + axis)
		h.Set("CTYPE"+axis, ctype[:5]+code, "")
		h.Set("CD"+axis+"_1", cd[i][0], "")
		h.Set("CD"+axis+"_2", cd[i][1], "")
	}
	h.Append(cards...)
}

// WCS returns the view's WCS.
func (v View) WCS() (*wcs.WCS, error) {
	h, err := v.Header()
	if err != nil {
		return nil, err
	}
	return wcs.FromHeader(h)
}

// Noise returns seeded normal values about a mean.
func Noise[T float32 | float64](seed uint64, n int, mean, sigma float64) []T {
	random, values := rand.New(rand.NewPCG(seed, 0)), make([]T, n)
	for i := range values {
		values[i] = T(mean + sigma*random.NormFloat64())
	}
	return values
}

// Write makes a FITS file of one image, replacing any that is there.
func Write[T uint8 | int32 | int64 | float32 | float64](path string, h *fits.Header, pixels []T, shape ...int) error {
	out, err := fits.Create(path, fits.WriteOptions{Overwrite: true})
	if err != nil {
		return err
	}
	defer out.Abort()
	if err := Add(out, h, pixels, shape...); err != nil {
		return err
	}
	return fits.Commit(context.Background(), out)
}

// Add adds an image to a file.
func Add[T uint8 | int32 | int64 | float32 | float64](out *fits.Writer, h *fits.Header, pixels []T, shape ...int) error {
	bitpix := -64
	switch any(pixels).(type) {
	case []uint8:
		bitpix = 8
	case []int32:
		bitpix = 32
	case []int64:
		bitpix = 64
	case []float32:
		bitpix = -32
	}
	image, err := out.AddImage(h, bitpix, shape...)
	size := shape[0] * shape[1]
	for plane := 0; err == nil && plane < len(pixels)/size; plane++ {
		err = fits.WriteWindow(image, pixels[plane*size:], fits.Window{Width: shape[0], Height: shape[1], Plane: plane})
	}
	return err
}

// Read returns all the pixels of an HDU, named as in "a.fits[ERR]", or of a file's first image.
func Read[T float32 | float64 | int64](name string) (pixels []T, h *fits.Header, err error) {
	path, selector := fits.SplitName(name)
	f, err := fits.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = f.Close() }() // only read from
	hdu := f.HDUs()[0]
	if selector != "" {
		hdu, err = f.Find(selector)
	} else if !hdu.IsImage() && len(f.HDUs()) > 1 {
		hdu = f.HDUs()[1]
	}
	if err != nil {
		return nil, nil, err
	}
	image, err := hdu.Image()
	if err != nil {
		return nil, nil, err
	}
	shape, n := image.Shape(), 1
	for _, length := range shape {
		n *= length
	}
	pixels = make([]T, n)
	for plane, size := 0, shape[0]*shape[1]; err == nil && plane < n/size; plane++ {
		err = fits.ReadWindow(image, pixels[plane*size:], fits.Window{Width: shape[0], Height: shape[1], Plane: plane})
	}
	return pixels, hdu.Header(), err
}

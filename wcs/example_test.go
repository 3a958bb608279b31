package wcs_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

func ExampleOpen() {
	w, err := wcs.Open("m31.fits[SCI,1]")
	if err != nil {
		log.Fatal(err)
	}
	for _, warning := range w.Warnings() {
		log.Println(warning)
	}
	fmt.Println(w.SkyToPixel(10.6847, 41.2690))
}

func ExampleNew() {
	const arcsecond = 1.0 / 3600
	w, err := wcs.New(wcs.Params{
		Frame:      frame.ICRS(),
		Projection: "TAN",
		RefPixel:   [2]float64{500, 500},
		RefSky:     [2]float64{10.6847, 41.2690},
		CD:         [2][2]float64{{-arcsecond, 0}, {0, arcsecond}},
	})
	if err != nil {
		log.Fatal(err)
	}
	x, y, ok := w.SkyToPixel(10.6847, 41.2690+60*arcsecond)
	fmt.Printf("%.2f %.2f %v\n", x, y, ok)
	// Output: 500.00 560.00 true
}

func ExampleFromMap() {
	w, err := wcs.FromMap(map[string]any{
		"CTYPE1": "RA---SIN", "CRPIX1": 1, "CRVAL1": 83.6, "CDELT1": -0.01,
		"CTYPE2": "DEC--SIN", "CRPIX2": 1, "CRVAL2": 22.0, "CDELT2": 0.01,
		"EPOCH": 1950,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(w.Projection(), w.Frame(), w.Warnings())
	// Output: SIN fk4 [EPOCH: old spelling, read as EQUINOX]
}

func ExampleWCS_PixelsToSky() {
	w, err := wcs.New(wcs.Params{Frame: frame.Galactic(), Projection: "SFL", CD: [2][2]float64{{-1, 0}, {0, 1}}})
	if err != nil {
		log.Fatal(err)
	}
	x, y := []float64{-10, 10, 170}, []float64{0, 60, 60}
	valid := w.PixelsToSky(x, y, x, y) // in place
	fmt.Printf("%d %.0f %.0f\n", valid, x, y)
	// Output: 2 [10 340 NaN] [0 60 NaN]
}

func ExampleKeywordError() {
	_, err := wcs.FromMap(map[string]any{"CTYPE1": "RA---XYZ", "CTYPE2": "DEC--XYZ"})
	if refusal, ok := errors.AsType[*wcs.KeywordError](err); ok {
		fmt.Println(refusal)
	}
	// Output: CTYPE1 = 'RA---XYZ': unknown projection; `proj.All` lists them
}

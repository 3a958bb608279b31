package model

import (
	"image"
	"testing"

	"github.com/skywarp/skywarp/wcs/proj"
)

func TestBoxesThatAreSurelyOffTheSkyHoldNoneOfIt(t *testing.T) {
	for _, p := range []proj.Projection{proj.Mollweide{}, proj.HammerAitoff{}, proj.ZenithalEqualArea{}, proj.ZenithalEquidistant{}} {
		for _, linear := range []Matrix2{{{-0.03, 0}, {0, 0.03}}, {{0.02, 0.025}, {-0.015, 0.02}}} {
			m := New(Chain{RefPixel: [2]float64{3.3, -7}, Linear: linear, Origin: proj.Point{Y: 0.2}, Projection: p})
			empty, found := 0, 0
			for k := range 40 * 40 {
				box, onSky := image.Rect(0, 0, 8, 8).Add(image.Pt(8*(k%40-20), 8*(k/40-20))), false
				for i := range 64 {
					_, ok := m.PixelToVector(float64(box.Min.X+i%8), float64(box.Min.Y+i/8))
					onSky = onSky || ok
				}
				off := m.SurelyOffSky(float64(box.Min.X), float64(box.Min.Y), float64(box.Max.X-1), float64(box.Max.Y-1))
				if off && onSky {
					t.Fatalf("%T: %v holds some sky", p, box)
				}
				if !onSky {
					empty++
				}
				if off {
					found++
				}
			}
			if found == 0 || 10*found < 9*empty {
				t.Errorf("%T: %d of %d empty boxes are found", p, found, empty)
			}
		}
	}
}

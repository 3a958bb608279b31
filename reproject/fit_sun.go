package reproject

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/solar"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

// layOnSun puts solar inputs in the grid's frame, and returns the cards of the grid's observer.
func (f *fitting) layOnSun(ctx context.Context) (cards []fits.Card, err error) {
	if len(f.sources) == 0 {
		return nil, nil
	}
	sun := engine.Sun{Frame: f.sources[0].Frame, Mode: f.Solar, Fitted: true}
	if f.Frame != nil {
		sun.Frame = *f.Frame
	}
	if f.sources, err = sun.Lay(ctx, f.sources); err != nil {
		return nil, err
	}
	switch kind := sun.Frame.Kind(); {
	case !sun.Moved && kind == solar.Helioprojective && f.sources[0].Frame == sun.Frame:
		err = source.DescribeEach(ctx, f.sources[:1], 1, func(_ int, d *source.Description) error {
			cards = solar.Read(d.Header, sun.Frame).Cards()
			return nil
		})
		return cards, err
	case !sun.Moved:
		return nil, nil
	case !sun.Shows:
		return nil, fmt.Errorf("%w: %s shows no part of the Sun that the grid would", ErrNoOverlap, f.sources[0].Name)
	case kind != solar.Helioprojective:
		f.chooseSolarMap(kind)
	}
	return sun.Place.Cards(), nil
}

// chooseSolarMap gives a heliographic grid the defaults of a synoptic map: level parallels, and the whole Sun if an input is wide.
func (f *fitting) chooseSolarMap(kind string) {
	f.Projection = cmp.Or(f.Projection, "CAR")
	if info, _ := proj.Lookup(f.Projection); !strings.HasSuffix(info.Family, "cylindrical") || f.FitRotation {
		return
	}
	if f.Aspect = cmp.Or(f.Aspect, Normal); f.Center != nil || f.Reference != nil || f.Extent[0] > 0 {
		return
	}
	var balls []sphere.Ball
	for _, s := range f.sources {
		balls = append(balls, s.Extent)
	}
	all := sphere.Enclosing(balls)
	holdsPole := math.Abs(math.Asin(all.Centre.Z))*180/math.Pi+all.Degrees() > 90
	isPart := f.Width > 0 && f.Scale > 0 && float64(f.Width)*f.Scale < 359
	if f.AllSky = f.AllSky || ((all.Degrees() > widestTAN || holdsPole) && !isPart); !f.AllSky {
		return
	}
	if kind == solar.Carrington {
		f.Center = &[2]float64{180, 0}
	}
	if f.Scale == 0 {
		f.fillWithSun()
	}
}

// fillWithSun chooses pixels that close the map on itself and, in CAR and CEA, end at the poles.
func (f *fitting) fillWithSun() {
	if f.Width == 0 {
		finest := slices.MinFunc(f.sources, func(a, b *source.Source) int { return cmp.Compare(a.Scale, b.Scale) })
		f.Scale = 180 / math.Ceil(180/finest.Scale-1e-3)
	}
	poleToPole := map[string]float64{"CAR": 180, "CEA": 360 / math.Pi}[f.Projection]
	if poleToPole == 0 || len(f.PV) > 0 || f.Rotation != 0 {
		return
	}
	if f.Width == 0 {
		f.Width, f.Height = int(math.Round(360/f.Scale)), int(math.Ceil(poleToPole/f.Scale-1e-3))
	}
	f.Scale, f.rowScale = 360/float64(f.Width), poleToPole/float64(f.Height)
}

// addSeen adds all that an input in another solar frame shows. The grid's seam ends at its poles, and those are its extremes.
func (b *box) addSeen(g *sphere.Geometry, m *model.Model, add func(r3.Vec)) {
	for _, v := range g.SeenPoints() {
		add(v)
	}
	if _, _, isCylinder := m.Period(); !isCylinder {
		return
	}
	const hair = 1 - 1e-13
	for _, lon := range []float64{-180 * hair, 180 * hair} {
		b.addMeridian(func(lat float64) (x, y float64, ok bool) {
			a, n := m.Axes(), frame.Vector(lon, lat*hair)
			v := r3.Add(r3.Add(r3.Scale(n.X, a[0]), r3.Scale(n.Y, a[1])), r3.Scale(n.Z, a[2]))
			if !g.Covers(v) {
				return 0, 0, false
			}
			return m.VectorToPixel(v)
		})
	}
}

package resample

import (
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// centres is the part of a sampler that maps pixels' centres and turns means into amounts.
type centres[T kernel.Float] struct {
	Settings
	Target
	// AsBrightness reads amounts as in [source.Reading].
	AsBrightness bool
	reading      source.Reading
	m            mapping.Map
	field        *mapping.Field
	fields       [2]*mapping.Field // without and with the Jacobian
	reach        kernel.Region     // of the input
	extent       kernel.Region     // of the centres that fall on it
	inside       bool              // they all do

	// Amounts go by the Jacobian or, where that changes within a kernel, by way of brightness.
	bySolidAngle        bool
	inAngles, outAngles []float64
	factors             []T
	inRect, outRect     image.Rectangle
}

func (c *centres[T]) aim(t Target, jacobian bool) (hit bool, err error) {
	g := t.Data.Geometry
	c.Target, c.reading = t, source.Reading{Context: t.Context, Adjust: t.Adjust, Wrap: true, PastLimb: true, PerPixel: c.Flux, AsBrightness: c.AsBrightness}
	c.bySolidAngle, c.inRect = c.Flux && coarse(c.Grid, g) && !g.Foreshortened(), image.Rectangle{}
	if c.m, err = mapping.New(c.Grid, g, t.Bounds, c.Tolerance); err != nil {
		return false, err
	}
	const slack = 1e-6
	right, top := float64(g.Width)-0.5, float64(g.Height)-0.5
	c.reach = kernel.Region{MinX: -0.5 - slack, MaxX: right + slack, MinY: -0.5 - slack, MaxY: top + slack}
	// Where the sky goes on, a rounded scale must not open a gap.
	if closed := g.Closure(); closed != g.Rect() {
		c.reach.MinX, c.reach.MaxX = c.reach.MinX-sphere.Slack, c.reach.MaxX+sphere.Slack
		if closed.Min.Y < 0 {
			c.reach.MinY -= sphere.Slack
		}
		if closed.Max.Y > g.Height {
			c.reach.MaxY += sphere.Slack
		}
	}
	if c.m.SurelyMisses(t.Tile, c.reach) {
		return false, nil
	}

	which := 0
	if jacobian || (c.Flux && !c.bySolidAngle) {
		which = 1
	}
	if c.fields[which] == nil {
		c.fields[which] = mapping.NewCentres(which == 1)
	}
	c.field = c.fields[which]
	c.field.Fill(&c.m, t.Tile)
	rim, smooth := c.field.Rim()
	c.inside = smooth && c.reach.Contains(rim.MinX, rim.MinY) && c.reach.Contains(rim.MaxX, rim.MaxY)
	if c.extent, hit = rim, c.inside; !hit {
		c.extent, hit = kernel.Bounds(c.field.X, c.field.Y, c.reach)
	}
	if !hit {
		return false, nil
	}
	// A centre on the very edge belongs to the last pixel, whichever way it was rounded.
	const inward = 2.0 / kernel.One
	if e := c.extent; min(e.MinX, e.MinY) < -0.5 || e.MaxX > right-inward || e.MaxY > top-inward {
		for i, x := range c.field.X {
			if y := c.field.Y[i]; c.reach.Contains(x, y) {
				c.field.X[i], c.field.Y[i] = max(-0.5, min(x, right-inward)), max(-0.5, min(y, top-inward))
			}
		}
	}
	return true, nil
}

func (c *centres[T]) Reaches(i int) bool { return c.reach.Contains(c.field.X[i], c.field.Y[i]) }

// load reads a window, as brightness if amounts go by solid angle.
func (c *centres[T]) load(w *source.Window[T], rect image.Rectangle, plane int) error {
	if err := w.Load(c.Data, rect, plane, &c.reading); err != nil || !c.bySolidAngle {
		return err
	}
	g := c.Data.Geometry
	if c.inRect != w.Rect {
		c.inRect, c.inAngles = w.Rect, kernel.Resize(c.inAngles, w.Rect.Dx()*w.Rect.Dy())
		g.SolidAngles(c.inAngles, w.Rect.Dx(), w.Rect)
	}
	nominal := g.NominalSolidAngle()
	w.NoiseRange = [2]T{0, T(math.Inf(1))}
	for i, angle := range c.inAngles {
		scale(w.Values, w.Variance, w.Noise, i, nominal/angle)
	}
	return nil
}

// finish scales a layer by the ratio of the output's pixels to the input's, if flux is conserved, and weighs it.
func (c *centres[T]) finish(l *Layer[T]) {
	defer l.weighByNoise(&c.Adjust, c.Method)
	if c.bySolidAngle {
		if c.outRect != c.Tile {
			c.outRect, c.outAngles = c.Tile, tileOf(c.outAngles, true)
			c.Grid.SolidAngles(c.outAngles, mapping.Tile, c.Tile)
		}
		perNominal := 1 / c.Data.Geometry.NominalSolidAngle()
		for i, angle := range c.outAngles {
			l.scale(i, angle*perNominal)
		}
	} else if c.Flux {
		j := &c.field.Jacobian
		c.factors = tileOf(c.factors, true)
		for i := range c.factors {
			c.factors[i] = T(math.Abs(j[0][i]*j[3][i] - j[1][i]*j[2][i]))
		}
		l.scaleAll(c.factors)
	}
}

package source

import (
	"image"
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/beam"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// readSmoothed convolves over the pixels that have data, and divides by their share of the kernel. A blank stays blank, and does not spread.
func (w *Window[T]) readSmoothed(d *Data, r request, how *Reading) error {
	s, to := w.staging, d.stage.smoothingOf(r.plane)
	if to.Gain == 0 {
		w.blankAll()
		return nil
	}
	f := beam.FiltersOf(to.Kernel)
	lower, err := s.below(d, image.Rectangle{Min: r.rect.Min.Sub(f.Reach), Max: r.rect.Max.Add(f.Reach)}, r.plane, true, how)
	if err != nil {
		return err
	}
	c := convolution[T]{staging: s, lower: lower, inner: r.rect.Sub(lower.Rect.Min)}
	c.findData(f.Values)
	c.convolve(w.Values, lower.Values, f.Values, to.Gain, false)
	if len(w.Flags) > 0 {
		c.spreadFlags(w.Flags, to.Kernel, f.Reach)
	}
	for i := 0; !r.wrap && r.geometry.Cylinder != nil && i < r.rect.Dx()*r.rect.Dy(); i++ {
		if !r.rect.Min.Add(image.Pt(i%r.rect.Dx(), i/r.rect.Dx())).In(r.geometry.Rect()) {
			w.Values[i] = T(math.NaN())
		}
	}
	// A later stage may have noise where this one has none, so it always needs the correlation.
	if shape := to.Noise.Plus(2, to.Kernel); shape != s.correlation || s.correlated == 0 {
		s.correlation, s.correlated = shape, shape.Area()
	}
	if w.Correlated = s.correlated; len(w.Variance)+len(s.noise) == 0 {
		return nil
	}
	// Squared weights suit independent pixels. Noise that is already correlated falls by less.
	factor := to.Gain * to.Gain * to.Noise.Area() * beam.Shape{}.Plus(2, to.Kernel).Area() / w.Correlated
	if len(w.Variance) > 0 {
		c.convolve(w.Variance, lower.Variance, f.Variances, factor, true)
	}
	if len(s.noise) > 0 {
		c.convolve(s.noise, lower.Noise, f.Variances, factor, true)
	}
	return nil
}

// coverKey says, beside the mask, what the shares of the kernels were last found for.
type coverKey struct {
	filter *beam.Filter
	inner  image.Rectangle
	stride int
}

// convolution is the state of one read.
type convolution[T kernel.Float] struct {
	*staging[T]
	lower *Window[T]
	// inner is the wanted part, within lower.
	inner image.Rectangle
	// whole says that every pixel has data. If not, total holds the share of each pixel's kernel that has.
	whole bool
}

func (c *convolution[T]) size() int { return c.lower.Rect.Dx() * c.lower.Rect.Dy() }

// findData marks the pixels that count. One of unknown variance does not.
func (c *convolution[T]) findData(f *beam.Filter) {
	n := c.size()
	c.mask, c.clean, c.whole = kernel.Resize(c.mask, n+kernel.Run), kernel.Resize(c.clean, n+kernel.Run), true
	clear(c.mask[n:])
	clear(c.clean[n:])
	variances := c.lower.Variance
	for i, v := range c.lower.Values[:n] {
		if c.mask[i] = 1; v-v != 0 || (len(variances) > 0 && variances[i]-variances[i] != 0) {
			c.mask[i], c.whole = 0, false
		}
	}
	// The slices of a cube most often have the same blanks.
	if key := (coverKey{f, c.inner, c.lower.Rect.Dx()}); !c.whole && (key != c.covers || !slices.Equal(c.mask, c.coveredMask)) {
		c.total = c.convolver.Apply(f, c.total, c.mask, key.stride, c.inner)
		c.covers, c.coveredMask = key, append(c.coveredMask[:0], c.mask...)
	}
}

// convolve writes the values, or variances if squared. A pixel that does not count keeps its own.
func (c *convolution[T]) convolve(dst, src []T, f *beam.Filter, factor float64, squared bool) {
	copy(c.clean, src[:c.size()])
	for i := 0; !c.whole && i < c.size(); i++ {
		if c.mask[i] == 0 {
			c.clean[i] = 0
		}
	}
	width, stride := c.inner.Dx(), c.lower.Rect.Dx()
	c.sum = c.convolver.Apply(f, c.sum, c.clean, stride, c.inner)
	for y := range c.inner.Dy() {
		at, from := y*beam.Stride(width), (c.inner.Min.Y+y)*stride+c.inner.Min.X
		row, sums := dst[y*width:][:width], c.sum[at:][:width]
		if c.whole && !squared {
			for x, sum := range sums {
				row[x] = sum * T(factor)
			}
			continue
		}
		for x, sum := range sums {
			total := T(1)
			if !c.whole {
				total = c.total[at+x]
			}
			if squared {
				sum, total = max(sum, -sum), total*total // rounding beside a huge variance may pass 0
			}
			if row[x] = sum / total * T(factor); c.mask[from+x] == 0 || !(total > 0) {
				row[x] = src[from+x] * T(factor)
			}
		}
	}
}

// spreadFlags gives each pixel the flags of those with data within 3σ of the kernel along both axes.
func (c *convolution[T]) spreadFlags(dst []int64, shape beam.Shape, most image.Point) {
	reach := func(variance float64, most int) int {
		return min(int(math.Ceil(3*math.Sqrt(max(variance, 0))-1e-3)), most)
	}
	dx, dy := reach(shape.XX, most.X), reach(shape.YY, most.Y)
	width, stride := c.inner.Dx(), c.lower.Rect.Dx()
	c.flagRows = kernel.Resize(c.flagRows, width)
	clear(dst)
	for y := c.inner.Min.Y - dy; y < c.inner.Max.Y+dy; y++ {
		clear(c.flagRows)
		flagged := false
		for x := -dx; x < width+dx; x++ {
			i := y*stride + c.inner.Min.X + x
			for k := max(0, x-dx); c.lower.Flags[i] != 0 && c.lower.Values[i] == c.lower.Values[i] && k <= min(x+dx, width-1); k++ {
				c.flagRows[k], flagged = c.flagRows[k]|c.lower.Flags[i], true
			}
		}
		for row := max(y-dy, c.inner.Min.Y); flagged && row <= min(y+dy, c.inner.Max.Y-1); row++ {
			for x, flags := range c.flagRows {
				dst[(row-c.inner.Min.Y)*width+x] |= flags
			}
		}
	}
}

package source

import (
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// bandPixels bounds the window of sites that a view of colours reads at a time.
const bandPixels = 1 << 15

// keepColor blanks the sites of the other colours.
func (w *Window[T]) keepColor(c *colorView, color int) {
	width := w.Rect.Dx()
	for y := range w.Rect.Dy() {
		row := w.Values[y*width:][:width]
		for first := range 2 {
			if c.pattern.At(w.Rect.Min.X+first, w.Rect.Min.Y+y) != color {
				for x := first; x < width; x += 2 {
					row[x] = T(math.NaN())
				}
			}
		}
	}
}

// loadColor is [Window.Load] for a view that is made from the sites.
func (w *Window[T]) loadColor(d *Data, rect image.Rectangle, plane int, how *Reading) error {
	if w.sites == nil {
		w.sites = &Window[T]{}
	}
	c, from, plain := d.colors, w.sites, *how
	plain.Wrap, plain.PastLimb = false, false // a borrowed pixel may be of another colour
	w.Rect, w.Correlated, w.NoiseRange = rect, 0, [2]T{T(math.Inf(1)), 0}
	for band := rect; band.Min.Y < rect.Max.Y; band.Min.Y = band.Max.Y {
		band.Max.Y = min(rect.Max.Y, band.Min.Y+1+bandPixels/(4*rect.Dx()))
		needed := band.Inset(-1)
		if c.lattice != nil {
			needed = image.Rectangle{Min: band.Min.Mul(2), Max: band.Max.Mul(2).Sub(image.Pt(1, 1))}.Add(c.lattice.first[d.firstPlane+plane])
		}
		if err := from.Load(c.sites, needed, plane, &plain); err != nil {
			return err
		}
		n := rect.Dx() * rect.Dy()
		w.Values, w.Variance, w.Flags = sized(w.Values, n, true), sized(w.Variance, n, len(from.Variance) > 0), sized(w.Flags, n, len(from.Flags) > 0)
		w.Weights, w.Noise = sized(w.Weights, n, len(from.Weights) > 0), sized(w.Noise, n, len(from.Noise) > 0)
		if c.lattice != nil {
			w.takeLattice(band, T(c.lattice.factor))
		} else {
			w.interpolateColor(band, d, d.firstPlane+plane)
		}
	}
	clear(w.Noise[min(len(w.Noise), rect.Dx()*rect.Dy()):])
	return nil
}

// takeLattice fills a band of rows with every other site of every other row.
func (w *Window[T]) takeLattice(band image.Rectangle, factor T) {
	from, first, stride := w.sites, (band.Min.Y-w.Rect.Min.Y)*band.Dx(), w.sites.Rect.Dx()
	everyOther(w.Values, from.Values, first, band.Size(), stride, factor)
	everyOther(w.Variance, from.Variance, first, band.Size(), stride, factor*factor)
	everyOther(w.Noise, from.Noise, first, band.Size(), stride, factor*factor)
	everyOther(w.Weights, from.Weights, first, band.Size(), stride, 1)
	everyOther(w.Flags, from.Flags, first, band.Size(), stride, 1)
	if len(w.Noise) > 0 {
		w.NoiseRange = [2]T{min(w.NoiseRange[0], from.NoiseRange[0]*factor*factor), max(w.NoiseRange[1], from.NoiseRange[1]*factor*factor)}
	}
}

func everyOther[E kernel.Float | int64](dst, src []E, first int, size image.Point, stride int, factor E) {
	for y := 0; len(src) > 0 && y < size.Y; y++ {
		row, from := dst[first+y*size.X:][:size.X], src[2*y*stride:]
		for x := range row {
			row[x] = from[2*x] * factor
		}
	}
}

// interpolateColor fills a band of rows with a colour's own sites, and between them the mean of the nearest valid ones.
func (w *Window[T]) interpolateColor(band image.Rectangle, d *Data, color int) {
	from, stride, nan := w.sites, w.sites.Rect.Dx(), T(math.NaN())
	w.NoiseRange = [2]T{0, T(math.Inf(1))}
	var taps [2][2][]int // by the parities of the row and the column
	for k := range 4 {
		for near := range 9 {
			dx, dy := near%3-1, near/3-1
			if p := &d.colors.pattern; p.At(k+dx, k/2+dy) == color && (near == 4 || p.At(k, k/2) != color) {
				taps[k/2][k%2] = append(taps[k/2][k%2], dy*stride+dx)
			}
		}
	}
	for y := band.Min.Y; y < band.Max.Y; y++ {
		for x := band.Min.X; x < band.Max.X; x++ {
			i, middle := (y-w.Rect.Min.Y)*band.Dx()+x-band.Min.X, (y-band.Min.Y+1)*stride+x-band.Min.X+1
			var n, value, variance, noise, weight T
			var flags int64
			for _, tap := range taps[y&1][x&1] {
				k := middle + tap
				if v := from.Values[k]; v == v {
					n, value, flags = n+1, value+v, flags|elementOf(from.Flags, k)
					variance, noise, weight = variance+elementOf(from.Variance, k), noise+elementOf(from.Noise, k), weight+elementOf(from.Weights, k)
				}
			}
			if n == 0 || !image.Pt(x, y).In(d.Geometry.Rect()) {
				n, value, noise, weight = 1, nan, 0, nan
			}
			w.Values[i] = value / n
			setElement(w.Variance, i, variance/(n*n))
			setElement(w.Noise, i, noise/(n*n))
			setElement(w.Weights, i, weight/n)
			setElement(w.Flags, i, flags)
		}
	}
}

// elementOf is 0 in a plane that the input lacks.
func elementOf[E any](plane []E, i int) (v E) {
	if i < len(plane) {
		return plane[i]
	}
	return v
}

func setElement[E any](plane []E, i int, v E) {
	if i < len(plane) {
		plane[i] = v
	}
}

package source

import (
	"fmt"
	"image"
	"math"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs"
)

const (
	// A companion whose pixels lie this close to the image's, in pixels, has the same grid.
	sameGrid = 0.05
	// A pipeline that refines the WCS of SCI often leaves the old one in ERR and DQ. Such a change
	// is within this share of the image's side.
	staleSolution = 0.02
	// A companion is read in windows of at most this many pixels.
	regridWindow = 1 << 18
)

// regrid resamples a companion that has a grid of its own.
type regrid struct {
	stored    plane
	transform mapping.Map // from the image's pixels to the companion's
}

// regridIfNeeded has a companion resampled onto its image, if its own WCS puts it elsewhere.
func (d *Data) regridIfNeeded(p *plane, of, hdu *fits.HDU, what string) (bool, error) {
	if d.options.PixelForPixel || !wcskeys.HasSky(hdu.Header(), "") || haveSameCards(of, hdu) {
		return false, nil
	}
	options := d.options.WCS
	options.Section = "" // it is matched to the whole image, and cut with it
	if !wcskeys.HasSky(hdu.Header(), options.Key) {
		options.Key = ""
	}
	w, err := options.FromHDU(hdu)
	if err != nil {
		d.warn("its %s is taken pixel for pixel, as the WCS there cannot be read: %v", what, err)
		return false, nil
	}
	x, y := w.Axes()
	if y >= len(p.image.Shape()) {
		return false, nil
	}
	stored := *p
	stored.image = p.image.WithAxes(x, y)
	shape, g := stored.image.Shape(), d.Geometry
	transform, err := mapping.New(g, sphere.NewGeometry(w, shape[0], shape[1]), sphere.Everywhere, 1e-3)
	if err != nil {
		return false, err
	}
	if shape[0] == g.Width && shape[1] == g.Height {
		offset := leastOffset(of, transform.In, options)
		if offset <= sameGrid {
			return false, nil
		}
		if hdu.File() == of.File() && offset <= staleSolution*float64(max(g.Width, g.Height)) {
			d.warn("its %s shares its file and its shape, so is taken pixel for pixel, though the WCS there differs slightly", what)
			return false, nil
		}
		// A detector's flat field or mask often has the header of some other exposure.
		if !overlaps(&transform) {
			d.warn("its %s has its shape, so is taken pixel for pixel, though the WCS there puts it clear of the image", what)
			return false, nil
		}
	}
	_, planes := longAxes(shape[2:])
	if _, wanted := longAxes(d.otherAxes); len(planes) > 0 && !slices.Equal(planes, wanted) {
		return false, fmt.Errorf("beside the sky, %s has axes of lengths %v, which must match the image's %v", hdu, shape[2:], d.otherAxes)
	}
	if !overlaps(&transform) {
		return false, fmt.Errorf("the WCS of %s puts it clear of the image; name the right file, or mend or remove that WCS", hdu)
	}
	stored.flat = len(planes) == 0
	*p = plane{regrid: &regrid{stored: stored, transform: transform}, bitpix: p.bitpix, offset: p.offset}
	d.warn("its %s has another WCS, and is resampled onto it; without that WCS it would be taken pixel for pixel", what)
	return true, nil
}

// haveSameCards spares the usual companion, whose header is a copy of its image's, the reading of its WCS.
func haveSameCards(a, b *fits.HDU) bool {
	cards := func(hdu *fits.HDU) []fits.Card {
		return slices.DeleteFunc(slices.Clone(hdu.Header().Cards()), func(c fits.Card) bool { return !wcskeys.IsWCS(c.Key) })
	}
	return slices.Equal(skyhdu.Shape(a.Header()), skyhdu.Shape(b.Header())) &&
		slices.EqualFunc(cards(a), cards(b), func(c, d fits.Card) bool { return c.Key == d.Key && c.Value == d.Value })
}

// eachProbe visits a lattice of an image's pixels.
func eachProbe(g *sphere.Geometry, visit func(x, y float64)) {
	const steps = 8
	for k := range (steps + 1) * (steps + 1) {
		visit(float64(k%(steps+1)*(g.Width-1))/steps, float64(k/(steps+1)*(g.Height-1))/steps)
	}
}

// leastOffset returns how far a companion's pixels lie from an image's. A companion often lacks the
// image's distortion or its .head file, so the image's WCS is also tried without those.
func leastOffset(of *fits.HDU, companion *sphere.Geometry, o wcs.Options) float64 {
	least := math.Inf(1)
	for k := 0; k < 4 && least > sameGrid; k++ {
		w, err := wcs.Options{Key: o.Key, LinearCAR: o.LinearCAR, NoHeadFile: o.NoHeadFile || k&1 != 0, NoDistortion: o.NoDistortion || k&2 != 0}.FromHDU(of)
		if err != nil {
			continue
		}
		m, err := mapping.New(sphere.NewGeometry(w, companion.Width, companion.Height), companion, sphere.Everywhere, 0)
		if err != nil {
			continue
		}
		worst := math.Inf(-1)
		eachProbe(m.Out, func(u, v float64) {
			if x, y, ok := m.At(u, v); ok {
				dx := math.Abs(x - u)
				if c := companion.Cylinder; c != nil {
					dx = math.Abs(math.Remainder(dx, c.Period))
				}
				worst = max(worst, math.Hypot(dx, y-v))
			}
		})
		least = min(least, math.Abs(worst))
	}
	return least
}

func overlaps(m *mapping.Map) (found bool) {
	back, _ := mapping.New(m.In, m.Out, sphere.Everywhere, 0) // the frames are related, as the way there exists
	for _, m := range []*mapping.Map{m, &back} {
		eachProbe(m.Out, func(u, v float64) {
			x, y, ok := m.At(u, v)
			found = found || (ok && pixelsOf(m.In).Contains(x, y))
		})
	}
	return found
}

// pixelsOf returns the part of its plane that a grid covers, and a hair more.
func pixelsOf(g *sphere.Geometry) kernel.Region {
	const reach = 0.5 + 1e-3
	return kernel.Region{MinX: -reach, MaxX: float64(g.Width-1) + reach, MinY: -reach, MaxY: float64(g.Height-1) + reach}
}

var regridFields = sync.Pool{New: func() any { return mapping.NewCentres(false) }}

// regridding is the state of one read.
type regridding[T element] struct {
	*regrid
	field  *mapping.Field
	tile   image.Rectangle
	plane  int
	window []T
	store  func(x, y int, v T)
}

// readRegridded maps whole tiles of the image, so that a value does not depend on the window that it is read in.
func readRegridded[T element](g *regrid, dst []T, stride int, rect image.Rectangle, plane int) error {
	r := regridding[T]{regrid: g, field: regridFields.Get().(*mapping.Field), plane: plane}
	defer regridFields.Put(r.field)
	r.store = func(x, y int, v T) { dst[(y-rect.Min.Y)*stride+x-rect.Min.X] = v }
	for y := rect.Min.Y / mapping.Tile * mapping.Tile; y < rect.Max.Y; y += mapping.Tile {
		for x := rect.Min.X / mapping.Tile * mapping.Tile; x < rect.Max.X; x += mapping.Tile {
			r.tile = image.Rect(x, y, x+mapping.Tile, y+mapping.Tile).Intersect(g.transform.Out.Rect())
			r.field.Fill(&g.transform, r.tile)
			if err := r.fill(r.tile.Intersect(rect)); err != nil {
				return err
			}
		}
	}
	return nil
}

// taps returns where a pixel of the image lies in the companion, and the pixels there that bear on it.
// Those are the four around it or, for flags, all that it covers.
func (r *regridding[T]) taps(u, v int) (x, y float64, taps image.Rectangle) {
	i, g := (v-r.tile.Min.Y)*mapping.Tile+u-r.tile.Min.X, r.transform.In
	if x, y = r.field.X[i], r.field.Y[i]; !pixelsOf(g).Contains(x, y) {
		return x, y, image.Rectangle{}
	}
	x, y = max(0, min(x, float64(g.Width-1))), max(0, min(y, float64(g.Height-1)))
	taps = image.Rect(int(x), int(y), int(x)+2, int(y)+2)
	if _, isFlags := any(T(0)).(int64); isFlags {
		reach := max(0, r.transform.Out.Scale/g.Scale/2-0.5)
		taps = image.Rect(int(x-reach+0.5), int(y-reach+0.5), int(x+reach+0.5)+1, int(y+reach+0.5)+1)
	}
	return x, y, taps.Intersect(g.Rect())
}

func (r *regridding[T]) fill(part image.Rectangle) error {
	var box image.Rectangle
	for v := part.Min.Y; v < part.Max.Y; v++ {
		for u := part.Min.X; u < part.Max.X; u++ {
			_, _, taps := r.taps(u, v)
			box = box.Union(taps)
		}
	}
	if size := part.Size(); box.Dx()*box.Dy() > regridWindow && size.X*size.Y > 1 {
		first, second := part, part
		if size.X > size.Y {
			first.Max.X, second.Min.X = part.Min.X+size.X/2, part.Min.X+size.X/2
		} else {
			first.Max.Y, second.Min.Y = part.Min.Y+size.Y/2, part.Min.Y+size.Y/2
		}
		if err := r.fill(first); err != nil {
			return err
		}
		return r.fill(second)
	}
	if r.window = kernel.Resize(r.window, box.Dx()*box.Dy()); !box.Empty() {
		if err := readInside(&r.stored, r.window, box.Dx(), box, request{geometry: r.transform.In, plane: r.plane}); err != nil {
			return err
		}
	}
	for v := part.Min.Y; v < part.Max.Y; v++ {
		for u := part.Min.X; u < part.Max.X; u++ {
			r.store(u, v, r.value(box, u, v))
		}
	}
	return nil
}

// value is the union of flags, or else bilinear. A pixel that marks no data, as 0 does, neither spreads nor is filled in.
func (r *regridding[T]) value(box image.Rectangle, u, v int) T {
	x, y, taps := r.taps(u, v)
	at := func(x, y int) T { return r.window[(y-box.Min.Y)*box.Dx()+x-box.Min.X] }
	isSound := func(value T) bool { return value > 0 && value-value == 0 }
	_, isFlags := any(T(0)).(int64)
	if !isFlags && taps.Empty() {
		return T(math.NaN())
	}
	if !isFlags && !isSound(at(int(x+0.5), int(y+0.5))) {
		return at(int(x+0.5), int(y+0.5))
	}
	var union int64
	var sum, total float64
	for row := taps.Min.Y; row < taps.Max.Y; row++ {
		for column := taps.Min.X; column < taps.Max.X; column++ {
			if value := at(column, row); isFlags {
				union |= int64(value)
			} else if isSound(value) {
				weight := (1 - math.Abs(x-float64(column))) * (1 - math.Abs(y-float64(row)))
				sum, total = sum+weight*float64(value), total+weight
			}
		}
	}
	if isFlags {
		return T(union)
	}
	return T(sum / total)
}

package source

import (
	"image"
	"sync"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/healpix"
)

type element interface{ float32 | float64 | int64 }

// plane is an array of pixels: in a file, in memory, all of one value, on a face of a HEALPix map, or resampled or cut from another.
type plane struct {
	image   *fits.Image
	memory  any // []float32, []float64, []int64, or the float64 that every pixel has
	faces   *healmap.Map
	face    int
	regrid  *regrid
	cut     *cut
	stretch *asinh // of a companion
	bitpix  int    // of a companion
	offset  bool   // it has a BZERO
	flat    bool   // one plane serves the whole cube
}

// request says which pixels to read, and how.
type request struct {
	geometry *sphere.Geometry
	rect     image.Rectangle
	plane    int
	wrap     bool // go on across the seam and the poles of a cylinder
	perPixel bool
}

// readPadded reads a rectangle that may reach outside the image, where it gives outside.
func readPadded[T element](p *plane, dst []T, r request, outside T) error {
	g, stride := r.geometry, r.rect.Dx()
	if !r.rect.In(g.Rect()) {
		kernel.Fill(dst, outside)
	}
	// read takes the rectangle's part, moved by dx and dy, from the image.
	read := func(part image.Rectangle, dx, dy int) error {
		from := part.Add(image.Pt(dx, dy)).Intersect(g.Rect())
		if from.Empty() {
			return nil
		}
		at := from.Min.Sub(image.Pt(dx, dy)).Sub(r.rect.Min)
		return readInside(p, dst[at.Y*stride+at.X:], stride, from, r)
	}
	if !r.wrap || g.Cylinder == nil || g.Cylinder.Turn == 0 || r.rect.In(g.Rect()) {
		return read(r.rect, 0, 0)
	}
	turn := g.Cylinder.Turn
	around := func(part image.Rectangle, dx, dy int) error {
		// The image's own columns come last, so they win where it repeats itself.
		for _, turns := range [...]int{-2, 2, -1, 1, 0} {
			if err := read(part, dx+turns*turn, dy); err != nil {
				return err
			}
		}
		return nil
	}
	err := around(r.rect, 0, 0)
	for y := r.rect.Min.Y; y < r.rect.Max.Y && err == nil; y++ {
		if mirrored, ok := g.Cylinder.Mirror(y); ok {
			err = around(image.Rect(r.rect.Min.X, y, r.rect.Max.X, y+1), turn/2, mirrored-y)
		}
	}
	return err
}

func readInside[T element](p *plane, dst []T, stride int, rect image.Rectangle, r request) error {
	if p.flat {
		r.plane = 0
	}
	width := r.geometry.Width
	first := (r.plane*r.geometry.Height+rect.Min.Y)*width + rect.Min.X
	switch memory := p.memory.(type) {
	case []float32:
		copyRows(dst, stride, memory[first:], width, rect.Size())
	case []float64:
		copyRows(dst, stride, memory[first:], width, rect.Size())
	case []int64:
		copyRows(dst, stride, memory[first:], width, rect.Size())
	case float64:
		for y := range rect.Dy() {
			kernel.Fill(dst[y*stride:][:rect.Dx()], T(memory))
		}
	default:
		if p.faces != nil {
			return readFace(p, dst, stride, rect, r)
		}
		if p.cut != nil {
			return readCut(p.cut, dst, stride, rect, r)
		}
		if p.regrid != nil {
			return readRegridded(p.regrid, dst, stride, rect, r.plane)
		}
		err := fits.ReadWindow(p.image, dst, fits.Window{
			X: rect.Min.X, Y: rect.Min.Y, Width: rect.Dx(), Height: rect.Dy(), Plane: r.plane, Stride: stride,
		})
		for y := 0; p.stretch != nil && y < rect.Dy(); y++ {
			makeLinear(p.stretch, dst[y*stride:][:rect.Dx()])
		}
		return err
	}
	return nil
}

func copyRows[T, S element](dst []T, dstStride int, src []S, srcStride int, size image.Point) {
	same, isSame := any(src).([]T)
	for y := range size.Y {
		row := dst[y*dstStride:][:size.X]
		if isSame {
			copy(row, same[y*srcStride:])
			continue
		}
		for x, v := range src[y*srcStride:][:size.X] {
			row[x] = T(v)
		}
	}
}

var faceReaders = sync.Pool{New: func() any { return new(healmap.Reader) }}

func readFace[T element](p *plane, dst []T, stride int, rect image.Rectangle, r request) error {
	reader := faceReaders.Get().(*healmap.Reader)
	defer faceReaders.Put(reader)
	reader.Use(p.faces.Plane(r.plane))
	reader.PerPixel = r.perPixel
	for y := range rect.Dy() {
		for x := range rect.Dx() {
			cell := healpix.Cell{Face: p.face, X: rect.Min.X + x, Y: rect.Min.Y + y}
			dst[y*stride+x] = T(reader.At(p.faces.Grid.CellIndex(cell)))
		}
	}
	return reader.Err
}

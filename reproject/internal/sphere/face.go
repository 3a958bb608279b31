package sphere

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/frame"
)

// Faces is the number of faces of the HEALPix grid.
const Faces = 12

// face is one face of the HEALPix grid as an image. Unlike the HPX projection it goes on
// past its edges, so a pixel that straddles one has a whole outline.
type face struct {
	nside     float64
	sin, cos  float64 // of the central meridian
	northward float64 // 1, 0 or −1: the row of faces
}

// FaceGeometry describes a face of the HEALPix grid, with x and y as in healpix.Cell.
func FaceGeometry(number, nside int, f frame.Frame) *Geometry {
	s := &face{nside: float64(nside), northward: float64(1 - number/4)}
	s.sin, s.cos = math.Sincos((2*float64(number%4) + math.Abs(s.northward)) * math.Pi / 4)
	return &Geometry{
		Surface: s, Frame: f, Width: nside, Height: nside, EqualArea: true, Creased: true, Handedness: 1,
		Scale: math.Sqrt(math.Pi/3) / s.nside * 180 / math.Pi,
	}
}

// In the plane the face is the diamond |east| + |north − northward| ≤ 1.
func (f *face) PixelToVector(x, y float64) (r3.Vec, bool) {
	east, north := (x-y)/f.nside, (x+y+1)/f.nside-1+f.northward
	z := north * 2 / 3
	radius := math.Sqrt((1 - z) * (1 + z))
	if north*f.northward > 1 {
		width := 2 - math.Abs(north)
		if math.Abs(east) > 2*width {
			return r3.Vec{}, false
		}
		depth := width * width / 3
		z, radius = f.northward*(1-depth), math.Sqrt(depth*(2-depth))
		if width > 0 {
			east /= width
		}
	}
	sin, cos := math.Sincos(east * math.Pi / 4)
	return r3.Vec{X: radius * (cos*f.cos - sin*f.sin), Y: radius * (sin*f.cos + cos*f.sin), Z: z}, radius == radius
}

func (f *face) VectorToPixel(v r3.Vec) (x, y float64, ok bool) {
	east := math.Atan2(v.Y*f.cos-v.X*f.sin, v.X*f.cos+v.Y*f.sin) * 4 / math.Pi
	north := 1.5*v.Z - f.northward
	if north*f.northward > 0 {
		width := math.Sqrt(3 * (v.X*v.X + v.Y*v.Y) / (1 + math.Abs(v.Z)))
		east, north = east*width, f.northward*(1-width)
	}
	return f.nside*(1+north+east)/2 - 0.5, f.nside*(1+north-east)/2 - 0.5, east == east
}

// turnedFace is a face whose columns count along its y, and whose rows count against its x.
type turnedFace struct{ face }

// TurnedFaceGeometry is [FaceGeometry] after the quarter turn that the FITS tiles of a HiPS have.
func TurnedFaceGeometry(number, nside int, f frame.Frame) *Geometry {
	g := FaceGeometry(number, nside, f)
	g.Surface = &turnedFace{*g.Surface.(*face)}
	return g
}

func (f *turnedFace) PixelToVector(column, row float64) (r3.Vec, bool) {
	return f.face.PixelToVector(f.nside-1-row, column)
}

func (f *turnedFace) VectorToPixel(v r3.Vec) (column, row float64, ok bool) {
	x, y, ok := f.face.VectorToPixel(v)
	return y, f.nside - 1 - x, ok
}

// DividedFace returns a turned face with n×n pixels in each of its own, or false if the geometry is of another kind.
func (g *Geometry) DividedFace(n int) (*Geometry, bool) {
	own, ok := g.Surface.(*turnedFace)
	if !ok {
		return nil, false
	}
	fine, surface := *g, *own
	surface.nside *= float64(n)
	fine.Surface, fine.Width, fine.Height, fine.Scale = &surface, n*g.Width, n*g.Height, g.Scale/float64(n)
	return &fine, true
}

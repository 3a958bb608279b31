package source

import (
	"errors"
	"fmt"
	"image"
	"slices"

	"github.com/skywarp/skywarp/internal/sky/bayer"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// colorView presents a Bayer frame as three planes. In the view of its sites, each has only its own colour's pixels, and blanks between them.
// The other views are made from that one, after its backgrounds and scales.
type colorView struct {
	pattern bayer.Pattern
	// sites is nil in the view of the sites themselves.
	sites *Data
	// lattice is nil in the view that interpolates each colour at every pixel.
	lattice *siteLattice
}

// siteLattice takes every other pixel of every other row, as an image without gaps.
type siteLattice struct {
	// first is the first pixel for each colour.
	first [bayer.Colors]image.Point
	// factor multiplies the values.
	factor float64
}

// separateColors makes three planes of a Bayer frame, once any section is taken. The pattern is the whole frame's.
func (d *Data) separateColors(pattern bayer.Pattern) (err error) {
	if d.Section != nil {
		if pattern, err = pattern.Of(d.Section[0], d.Section[1]); err != nil {
			return err
		}
	}
	if g := d.Geometry; g.Width < 2 || g.Height < 2 {
		return fmt.Errorf("%d×%d pixels do not hold every colour; give 2×2 at least", g.Width, g.Height)
	}
	d.Header, d.Tables = d.Header.Clone(), nil
	for _, c := range slices.Clone(d.Header.Cards()) {
		if key, isKey := wcskeys.Parse(c.Key); isKey && key.I > 2 { // of axes of one pixel
			d.Header.Delete(c.Key)
		}
	}
	d.Header.Set("CTYPE3", bayer.AxisType, "red, green and blue")
	d.otherAxes, d.colors = []int{bayer.Colors}, &colorView{pattern: pattern}
	return nil
}

// readPattern refuses what is no Bayer frame.
func (d *Data) readPattern() (bayer.Pattern, error) {
	if _, y := d.WCS.Axes(); y != 1 || (&Summary{OtherAxes: d.otherAxes}).Planes() > 1 {
		return bayer.Pattern{}, errors.New("it is a cube, and a colour camera's frame is one image; if its colours are separate already, leave out `InputOptions.Debayer`")
	}
	return bayer.Read(d.Header, d.Geometry.Height)
}

// IsBayer reports whether the planes are the colours of a Bayer frame.
func (d *Data) IsBayer() bool { return d.colors != nil }

// GreenPlane returns the plane of a Bayer frame that is green. It may lie outside a view of one colour, and can still be read.
func (d *Data) GreenPlane() int { return bayer.Green - d.firstPlane }

// Sites returns a pixel of each lattice of a Bayer frame that has the colour of a plane, counted from an origin.
func (d *Data) Sites(plane int, origin image.Point) (sites []image.Point) {
	for _, site := range d.colors.pattern.Sites(d.firstPlane + plane) {
		sites = append(sites, site.Sub(origin))
	}
	return sites
}

func (d *Data) viewOfColors(lattice *siteLattice) *Data {
	view, sites := *d, d
	if d.colors.sites != nil {
		sites = d.colors.sites
	}
	view.colors, view.hasLimb = &colorView{pattern: d.colors.pattern, sites: sites, lattice: lattice}, false
	return &view
}

// Filled returns the data with each colour of a Bayer frame interpolated at every pixel.
func (d *Data) Filled() *Data {
	if d.colors == nil || d.colors.sites != nil {
		return d
	}
	return d.viewOfColors(nil)
}

// Lattices returns the sites of one plane of a Bayer frame as images without gaps: two for green, and else one.
// With amounts, each site holds what the 2×2 pixels about it would.
func (d *Data) Lattices(plane int, amounts bool) (lattices []*Data) {
	factor := 1.0
	if amounts {
		factor = 4
	}
	for _, first := range d.colors.pattern.Sites(d.firstPlane + plane) {
		view := d.viewOfColors(&siteLattice{first: [bayer.Colors]image.Point{first, first, first}, factor: factor})
		view.Geometry, lattices = d.Geometry.Lattice(first), append(lattices, view)
	}
	return lattices
}

// Independent returns data whose pixels are all measured, and none interpolated, to judge noise by. Of a Bayer frame,
// that is one lattice of each colour, and its geometry is right to a pixel.
func (d *Data) Independent() *Data {
	if d.colors == nil {
		return d
	}
	lattice := &siteLattice{factor: 1}
	for color := range lattice.first {
		lattice.first[color] = d.colors.pattern.Sites(color)[0]
	}
	view := d.viewOfColors(lattice)
	view.Geometry = d.Geometry.Lattice(image.Pt(1, 1))
	return view
}

// Planes returns the number of images that may be loaded.
func (d *Data) Planes() int { return (&Summary{OtherAxes: d.otherAxes}).Planes() - d.firstPlane }

// ForDrops returns the source as drizzle takes it: a Bayer frame has only each colour's own sites.
func (s *Source) ForDrops() *Source {
	if !s.Options.Debayer {
		return s
	}
	sparse := *s
	sparse.Sparse = true
	return &sparse
}

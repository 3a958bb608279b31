package hips

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"path/filepath"
	"slices"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/moc"
	"github.com/skywarp/skywarp/reproject/internal/tileset"
)

// An Allsky file has all the tiles of this order side by side, each shrunk to this width.
const allskyOrder, allskyTile = 3, 64

// writeAllsky writes that of order 3, or of the deepest if that is lower, in each format.
func (s *survey) writeAllsky(ctx context.Context) (err error) {
	order := min(s.order, allskyOrder)
	count := moc.Grid(order).Pixels()
	across := int(math.Sqrt(float64(count)))
	whole := image.Rect(0, 0, across*allskyTile, (count+across-1)/across*allskyTile)
	path := func(format string) string {
		return filepath.Join(s.work.output(), fmt.Sprint("Norder", order), "Allsky"+tileset.Extension(format))
	}
	var file *fits.Writer
	var values *fits.ImageWriter
	if slices.Contains(s.Formats, FITS) {
		if file, values, err = s.createFITS(path(FITS), nil, s.bands[0].bitpix, whole.Dx(), whole.Dy()); err != nil {
			return err
		}
		defer file.Abort()
		blanks := slices.Repeat([]float32{float32(math.NaN())}, whole.Dx()*allskyTile)
		for y := 0; y < whole.Dy(); y += allskyTile {
			if err := fits.WriteWindow(values, blanks, fits.Window{Y: y, Width: whole.Dx(), Height: allskyTile}); err != nil {
				return err
			}
		}
	}
	var picture *image.RGBA
	if len(s.wanted) > 0 {
		picture = image.NewRGBA(whole)
	}
	bands := s.newBands(tilePixels)
	for _, at := range s.tilesOf(order) {
		if err := cmp.Or(ctx.Err(), s.readBands(at, bands)); err != nil {
			return err
		}
		for i, pixels := range bands {
			for width := tileWidth; width > allskyTile; width /= 2 {
				halve(pixels, width/2, pixels, width, s.bands[i].picks())
			}
		}
		// The tiles count from the top left, in FITS too.
		part := image.Rect(0, 0, allskyTile, allskyTile).Add(image.Pt(at.tile%across, at.tile/across).Mul(allskyTile))
		if picture != nil {
			s.paint(picture, part, bands)
		}
		if values != nil {
			window := fits.Window{X: part.Min.X, Y: whole.Dy() - part.Max.Y, Width: allskyTile, Height: allskyTile}
			if err := fits.WriteWindow(values, bands[0], window); err != nil {
				return err
			}
		}
	}
	e := encoder{gray: len(s.bands) == 1}
	for _, format := range s.wanted {
		if err := e.write(path(format), format, picture); err != nil {
			return err
		}
	}
	if file == nil {
		return nil
	}
	return fits.Commit(ctx, file)
}

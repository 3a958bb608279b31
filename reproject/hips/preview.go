package hips

import (
	"context"
	"image"
	"math"
	"path/filepath"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/moc"
	"github.com/skywarp/skywarp/wcs/frame"
)

const (
	previewName = "preview.jpg"
	previewSide = 256
	// A survey of a wider radius, in degrees, is shown on a map of the whole sky.
	widestField = 45
)

// writePreview draws the whole survey from the tiles of a low order, with the north of its frame up.
func (s *survey) writePreview(ctx context.Context) error {
	extent := s.cells().Extent()
	spec := reproject.GridSpec{Frame: &s.Frame, AllSky: true, Width: 2 * previewSide, Height: previewSide}
	if extent.Degrees() < widestField {
		lon, lat := frame.LonLat(extent.Centre)
		spec = reproject.GridSpec{Frame: &s.Frame, Projection: "ARC", Center: &[2]float64{lon, lat}, Width: previewSide, Height: previewSide}
		spec.Scale = 2 * extent.Degrees() / previewSide
	}
	grid, err := spec.Fit(ctx)
	if err != nil {
		return err
	}
	order := 0
	for scale, _ := grid.WCS.Scale(); order < s.order && pixelSide(order) > 1.5*scale; {
		order++
	}
	type sample struct{ pixel, inTile int }
	samples, cells := map[int][]sample{}, moc.Grid(order+tileShift)
	for pixel := range grid.Width * grid.Height {
		if lon, lat, onSky := grid.WCS.PixelToSky(float64(pixel%grid.Width), float64(pixel/grid.Width)); onSky {
			number := cells.Index(frame.Vector(lon, lat))
			cell, tile := cells.Cell(number), number/tilePixels
			samples[tile] = append(samples[tile], sample{pixel, (tileWidth-1-cell.X%tileWidth)*tileWidth + cell.Y%tileWidth})
		}
	}
	tile, shown := s.newBands(tilePixels), s.newBands(grid.Width*grid.Height)
	for _, pixels := range shown {
		kernel.Fill(pixels, math.NaN())
	}
	for _, at := range s.tilesOf(order) {
		if err := s.readBands(at, tile); err != nil {
			return err
		}
		for i := range shown {
			for _, sample := range samples[at.tile] {
				shown[i][sample.pixel] = tile[i][sample.inTile]
			}
		}
	}
	picture := image.NewRGBA(image.Rect(0, 0, grid.Width, grid.Height))
	s.paint(picture, picture.Rect, shown)
	return (&encoder{gray: len(s.bands) == 1}).write(filepath.Join(s.work.output(), previewName), JPEG, picture)
}

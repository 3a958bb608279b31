package hips

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/moc"
	"github.com/skywarp/skywarp/reproject/internal/tileset"
	"github.com/skywarp/skywarp/wcs/frame"
)

// tileHeader gives a tile a WCS, so that it is an image in its own right. It keeps to one block, as some viewers expect.
func (s *survey) tileHeader(b *band, at address) *fits.Header {
	h, cell := &fits.Header{}, moc.Grid(at.order).Cell(at.tile)
	h.Set("ORDER", at.order, "")
	h.Set("NPIX", at.tile, "")
	if s.Frame == frame.Galactic() {
		h.Set("CTYPE1", "GLON-HPX", "")
		h.Set("CTYPE2", "GLAT-HPX", "")
	} else {
		h.Set("CTYPE1", "RA---HPX", "")
		h.Set("CTYPE2", "DEC--HPX", "")
		h.Set("RADESYS", "ICRS", "")
	}
	// The projection is centred on the equatorial face of the same column, so that no tile lies on its seam.
	// The face's own middle is then at x = 45° × |northward| and y = 45° × northward.
	side, northward := float64(int(tileWidth)<<at.order), float64(1-cell.Face/4)
	step, eastward := 45/side, math.Abs(northward)
	column, row := float64(cell.Y*tileWidth), side-float64((cell.X+1)*tileWidth)
	h.Set("CRVAL1", float64(90*(cell.Face%4)), "")
	h.Set("CRVAL2", 0.0, "")
	h.Set("CRPIX1", (side+1+side*(eastward-northward))/2-column, "")
	h.Set("CRPIX2", (side+1+side*(eastward+northward))/2-row, "")
	h.Set("CD1_1", -step, "")
	h.Set("CD1_2", -step, "")
	h.Set("CD2_1", step, "")
	h.Set("CD2_2", -step, "")
	h.Set("PV2_1", 4.0, "")
	h.Set("PV2_2", 3.0, "")
	for _, key := range []string{"BUNIT", "POLCCONV"} {
		if text, ok := b.job.Header.Text(key); ok {
			h.Set(key, text, "")
		}
	}
	return h
}

// createFITS starts a file of one image, and makes its folder.
func (s *survey) createFITS(path string, h *fits.Header, bitpix int, shape ...int) (*fits.Writer, *fits.ImageWriter, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, nil, err
	}
	w, err := fits.Create(path, fits.WriteOptions{Overwrite: true, Checksum: s.Checksum})
	if err != nil {
		return nil, nil, err
	}
	im, err := w.AddImage(h, bitpix, shape...)
	if err != nil {
		w.Abort()
	}
	return w, im, err
}

func writeFITSTile[T kernel.Float](ctx context.Context, s *survey, b *band, at address, pixels []T) error {
	w, im, err := s.createFITS(at.path(b.folder, FITS), s.tileHeader(b, at), b.bitpix, tileWidth, tileWidth)
	if err != nil {
		return err
	}
	defer w.Abort()
	if err := fits.WriteWindow(im, pixels, fits.Window{Width: tileWidth, Height: tileWidth}); err != nil {
		return err
	}
	return fits.Commit(ctx, w)
}

// readBands fills each band's pixels with its tile, which is blank if only other bands have it.
func (s *survey) readBands(at address, pixels [][]float64) error {
	for i, b := range s.bands {
		err := tileset.ReadFITS(at.path(b.folder, FITS), pixels[i], tileWidth)
		if errors.Is(err, fs.ErrNotExist) && len(s.bands) > 1 {
			kernel.Fill(pixels[i], math.NaN())
		} else if err != nil {
			return err
		}
	}
	return nil
}

// newBands returns so many pixels for each band.
func (s *survey) newBands(pixels int) (bands [][]float64) {
	for range s.bands {
		bands = append(bands, make([]float64, pixels))
	}
	return bands
}

package healmap

import (
	"fmt"
	"image"
	"slices"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// Header returns the cards that describe a full map.
func Header(grid healpix.Grid, f frame.Frame) (*fits.Header, error) {
	system, ok := map[frame.Frame]string{frame.ICRS(): "C", frame.Galactic(): "G", frame.Ecliptic(): "E"}[f]
	if !ok {
		return nil, fmt.Errorf("a HEALPix map cannot be in the frame %s; use `GridSpec.Frame` icrs, galactic or ecliptic", f)
	}
	h := &fits.Header{}
	h.Set("PIXTYPE", "HEALPIX", "")
	h.Set("ORDERING", map[healpix.Order]string{healpix.Ring: "RING", healpix.Nested: "NESTED"}[grid.Order()], "")
	h.Set("COORDSYS", system, "celestial (ICRS), Galactic or ecliptic")
	h.Set("NSIDE", grid.Nside(), "")
	h.Set("FIRSTPIX", 0, "")
	h.Set("LASTPIX", grid.Pixels()-1, "")
	h.Set("INDXSCHM", "IMPLICIT", "")
	h.Set("OBJECT", "FULLSKY", "")
	h.Set("BAD_DATA", unseen, "blank pixels")
	return h, nil
}

// IsKeyword reports whether a card describes a HEALPix table and not its values.
func IsKeyword(key string) bool {
	return slices.Contains([]string{
		"PIXTYPE", "ORDERING", "COORDSYS", "SKYCOORD", "NSIDE", "NPIX", "FIRSTPIX", "LASTPIX",
		"INDXSCHM", "BAD_DATA", "GRAIN", "OBS_NPIX", "MOCORDER", "HPX_REG", "HPX_CONV", "ORDER", "BANDSHDU",
	}, key)
}

// Write puts a rectangle of a face into a table of one column. NaN becomes UNSEEN.
func Write[T uint8 | int32 | int64 | float32 | float64](
	table *fits.TableWriter, grid healpix.Grid, face int, rect image.Rectangle, values []T,
) error {
	type placed struct{ pixel, at int }
	order := make([]placed, len(values))
	for i := range order {
		cell := healpix.Cell{Face: face, X: rect.Min.X + i%rect.Dx(), Y: rect.Min.Y + i/rect.Dx()}
		order[i] = placed{grid.CellIndex(cell), i}
	}
	slices.SortFunc(order, func(a, b placed) int { return a.pixel - b.pixel })
	var stretch []T
	blank := unseen
	for i, p := range order {
		v := values[p.at]
		if v != v {
			v = T(blank)
		}
		if stretch = append(stretch, v); i+1 < len(order) && order[i+1].pixel == p.pixel+1 {
			continue
		}
		if err := fits.WriteColumn(table, 0, stretch, p.pixel+1-len(stretch)); err != nil {
			return err
		}
		stretch = stretch[:0]
	}
	return nil
}

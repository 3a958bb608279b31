package hips

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/footprint"
	"github.com/skywarp/skywarp/reproject/internal/moc"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/wcs/frame"
)

// touchedTiles returns the deepest tiles that the inputs touch, in rising order.
func (s *survey) touchedTiles(ctx context.Context, b *band) (tiles []int, err error) {
	pool := source.NewPool(b.job.PoolBytes())
	defer pool.Close()
	each := make([][]moc.Range, len(b.inputs))
	err = parallel.Each(ctx, len(each), s.Threads, func(_, i int) error {
		cells, err := s.touchedBy(pool, source.Of(b.inputs[i])[0])
		each[i] = cells.Ranges
		return err
	})
	if errors.Is(err, moc.ErrTooFine) {
		return nil, fmt.Errorf("%w: %w of order %d; use a lower `Options.Order`", reproject.ErrTooLarge, err, s.order)
	} else if err != nil {
		return nil, err
	}
	all := moc.Union(s.order, slices.Concat(each...))
	if pixels := float64(all.Count()) * tilePixels; pixels > s.MaxPixels {
		return nil, fmt.Errorf("%w: %d tiles of order %d, %.3g pixels in all, or %.3g GB; use a lower `Options.Order`, or raise `Options.MaxPixels` from %.3g",
			reproject.ErrTooLarge, all.Count(), s.order, pixels, pixels*4/1e9, s.MaxPixels)
	}
	for _, r := range all.Ranges {
		for tile := r.First; tile < r.End; tile++ {
			tiles = append(tiles, tile)
		}
	}
	return tiles, nil
}

func (s *survey) touchedBy(pool *source.Pool, in *source.Source) (moc.Set, error) {
	if in.HEALPix {
		toTiles, err := frame.NewTransform(in.Frame, s.Frame)
		return moc.Meeting(s.order, in.Extent.In(toTiles)), err
	}
	g, err := pool.Geometry(in)
	if err != nil {
		return moc.Set{}, err
	}
	outline, err := footprint.OfGrid(g, s.Frame)
	if err != nil {
		return moc.Set{}, err
	}
	return outline.Cells(s.order, s.Frame, s.Frame)
}

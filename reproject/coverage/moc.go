package coverage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"sync"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/footprint"
	"github.com/skywarp/skywarp/reproject/internal/moc"
	"github.com/skywarp/skywarp/wcs/frame"
)

// MOC is a Multi-Order Coverage map: HEALPix cells in the ICRS, as the IVOA's MOC 2.0 defines them.
type MOC struct{ cells moc.Set }

// MOC returns the cells of an order, up to 29, that the inputs cover any part of.
// A negative order is fitted: its cells are about 1/200 as wide as the smallest input, unless that would make millions.
func (m *Map) MOC(ctx context.Context, order int) (*MOC, error) {
	s := footprint.Of(m)
	if order > moc.MaxOrder {
		return nil, fmt.Errorf("a MOC cannot have the order %d; give `Map.MOC` one up to %d", order, moc.MaxOrder)
	} else if order < 0 {
		order = fitOrder(s)
	}
	var mu sync.Mutex
	var ranges []moc.Range
	joined := 0
	err := parallel.Each(ctx, len(s.Footprints), s.Threads, func(_, i int) error {
		cells, err := s.Footprints[i].Cells(order, s.Frame, frame.ICRS())
		if errors.Is(err, moc.ErrTooFine) {
			return err
		} else if err != nil {
			return fmt.Errorf("%s: a MOC is for the sky: %w", m.inputs[i], err)
		}
		mu.Lock()
		defer mu.Unlock()
		if ranges = append(ranges, cells.Ranges...); len(ranges) > 2*joined+1<<16 {
			ranges = moc.Union(order, ranges).Ranges
			joined = len(ranges)
		}
		if joined > moc.MostBorderCells {
			return moc.ErrTooFine
		}
		return nil
	})
	if errors.Is(err, moc.ErrTooFine) {
		return nil, fmt.Errorf("%w of order %d; give `Map.MOC` a lower order", err, order)
	} else if err != nil {
		return nil, err
	}
	return &MOC{moc.Union(order, ranges)}, nil
}

func fitOrder(s *footprint.Survey) (order int) {
	const cellsAcross, mostOnOutlines = 200, 2e6
	outlines := 0.0
	for _, f := range s.Footprints {
		own := int(math.Ceil(math.Log2(moc.Side(0) * cellsAcross / f.Size())))
		if f.Source.HEALPix {
			own = bits.Len(uint(f.Source.Width - 1))
		}
		order, outlines = max(order, min(own, moc.MaxOrder)), outlines+4*f.Size()
	}
	for order > 0 && outlines/moc.Side(order) > mostOnOutlines {
		order--
	}
	return order
}

// Order returns that of the finest cells.
func (m *MOC) Order() int { return m.cells.Order }

// Area returns that of the cells, in square degrees. It exceeds the inputs' by the cells' parts beyond the outlines.
func (m *MOC) Area() float64 { return m.cells.Fraction() * 360 * 360 / math.Pi }

// WriteFITS writes the MOC as a table of NUNIQ numbers.
func (m *MOC) WriteFITS(w io.Writer) error { return m.cells.WriteFITS(w, frame.ICRS()) }

// WriteJSON writes the MOC as an object that lists the cells of each order.
func (m *MOC) WriteJSON(w io.Writer) error { return m.cells.WriteJSON(w) }

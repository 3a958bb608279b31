package thumb

import (
	"context"
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/internal/source"
)

// The rules of a Collapse.
const (
	Sum  = "sum"
	Mean = "mean"
	Max  = "max"
)

// Collapse joins consecutive slices of a cube pixel by pixel, before they are shrunk. It leaves out blanks.
type Collapse struct {
	Rule string
	// Factors has one for each slice, from the source's first. It multiplies that slice's values.
	Factors []float64
}

// load returns the pixels of a rectangle of the source.
func (w *worker) load(ctx context.Context, rect image.Rectangle) ([]float64, error) {
	how := &source.Reading{Context: ctx}
	if w.collapse == nil {
		err := w.window.Load(w.data, rect, 0, how)
		return w.window.Values, err
	}
	n := rect.Dx() * rect.Dy()
	w.joined, w.counts = append(w.joined[:0], make([]float64, n)...), append(w.counts[:0], make([]int32, n)...)
	isMax := w.collapse.Rule == Max
	for slice, factor := range w.collapse.Factors {
		if err := w.window.Load(w.data, rect, slice, how); err != nil {
			return nil, err
		}
		for i, v := range w.window.Values[:n] {
			if v *= factor; v-v != 0 {
				continue
			}
			if w.counts[i]++; !isMax {
				w.joined[i] += v
			} else if w.counts[i] == 1 || v > w.joined[i] {
				w.joined[i] = v
			}
		}
	}
	for i, count := range w.counts {
		if count == 0 {
			w.joined[i] = math.NaN()
		} else if w.collapse.Rule == Mean {
			w.joined[i] /= float64(count)
		}
	}
	return w.joined, nil
}

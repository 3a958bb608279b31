package combine

import (
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
)

// addDropped notes the parts of the pixels that a layer's drops cover. Unlike a cover, they change no value.
func (c *Combiner[T]) addDropped(l *resample.Layer[T]) {
	if len(c.dropped) == 0 {
		c.dropped = cleared(c.dropped, mapping.TilePixels, true)
	}
	for i := c.from; i < c.to; i++ {
		switch v := l.Values[i]; {
		case v != v:
		case len(l.DroppedMasks) > 0:
			c.dropped[i].add(l.DroppedMasks[i], float64(l.Dropped[i]))
		default:
			c.dropped[i].add(resample.Whole, float64(l.Dropped[i]))
		}
	}
}

// finishDropped makes those parts the result's cover.
func (c *Combiner[T]) finishDropped() {
	for i := c.from; i < c.to && len(c.dropped) > 0; i++ {
		c.result.Cover[i] = float32(c.dropped[i].share())
	}
}

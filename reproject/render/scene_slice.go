package render

import (
	"context"
	"fmt"
	"image"
	"math"
	"reflect"
	"sync"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/render/internal/pyramid"
	"github.com/skywarp/skywarp/reproject/render/internal/thumb"
	"github.com/skywarp/skywarp/reproject/render/internal/tone"
	"github.com/skywarp/skywarp/wcs/frame"
)

const (
	// sampleSize is about how many values the limits are found from.
	sampleSize = 1 << 17
	// sliceBytes bounds what a heldSlice takes beside its copies.
	sliceBytes = 16 * sampleSize
)

// heldSlice is what is kept in memory of one slice of a scene.
type heldSlice struct {
	scene         *skyScene
	slice         int
	levels        [][]pyramid.Level // by part
	sample        []float64
	unit, caption string

	mu sync.Mutex
	// These are of the last tone that was asked for.
	tone    Tone
	painter *painter
	legend  scene.Legend
}

// readSlice reads each input once. Progress may be nil.
func (s *skyScene) readSlice(ctx context.Context, slice int, progress func(done, total int)) (*heldSlice, error) {
	l, err := newLayer(s.first, slice, Collapse{}, previewSlices)
	if err != nil {
		return nil, err
	}
	h := &heldSlice{scene: s, slice: slice, levels: make([][]pyramid.Level, len(s.parts)), unit: l.unit, caption: l.caption}
	var mu sync.Mutex
	done, total := 0, 0
	for _, p := range s.parts {
		if p.geometry != nil {
			total += p.Height
		}
	}
	count := func(rows int) {
		mu.Lock()
		defer mu.Unlock()
		if done += rows; progress != nil {
			progress(done, total)
		}
	}
	pool := source.NewPool(min(s.options.Memory/2, thumb.Memory))
	defer pool.Close()
	samples := make([][]float64, len(s.parts))
	share := max(1, sampleSize/len(s.parts))
	// Threads go to the inputs if there are many, and else to the rows of each.
	outer := min(parallel.Threads(s.options.Threads), len(s.parts))
	inner := max(1, parallel.Threads(s.options.Threads)/outer)
	if err := parallel.Each(ctx, len(s.parts), outer, func(_, i int) (err error) {
		p := s.parts[i]
		if p.geometry == nil || s.finestBin == 0 {
			samples[i], err = s.sampleSky(ctx, p.Plane(slice), share)
			return err
		}
		if h.levels[i], err = pyramid.Build(ctx, pool, p.Plane(slice), s.finestBin, inner, count); err != nil {
			return err
		}
		return pool.Use(h.levels[i][0].Source, func(d *source.Data) (err error) {
			samples[i], err = sampleImage(d, share, p.FluxScale)
			return err
		})
	}); err != nil {
		return nil, err
	}
	for _, sample := range samples {
		h.sample = append(h.sample, sample...)
	}
	return h, nil
}

// sampleImage returns about so many of the finite values that lie on the sky, and with them the least and the greatest.
func sampleImage(d *source.Data, count int, factor float64) (sample []float64, err error) {
	g := d.Geometry
	_, _, whole := g.Bounds()
	onSky := func(x, y int) bool {
		_, ok := g.PixelToVector(float64(x), float64(y))
		return ok
	}
	var window source.Window[float64]
	stride, wait := g.Width*g.Height/count|1, 0
	least, most := math.Inf(1), math.Inf(-1)
	for y := range g.Height {
		if err := window.Load(d, image.Rect(0, y, g.Width, y+1), 0, &source.Reading{}); err != nil {
			return nil, err
		}
		for x, v := range window.Values[:g.Width] {
			if v-v != 0 {
				continue
			}
			wait--
			if (wait < 0 || v < least || v > most) && (whole || onSky(x, y)) {
				if least, most = min(least, v), max(most, v); wait < 0 {
					sample = append(sample, v*factor)
				}
			}
			if wait < 0 {
				wait = stride - 1
			}
		}
	}
	// Among a few values, the extremes would move the percentiles.
	if stride > 1 && len(sample) > 2000 {
		sample = append(sample, least*factor, most*factor)
	}
	return sample, nil
}

// sampleSky returns up to about so many finite values, which are spread evenly over an input's part of the sky.
func (s *skyScene) sampleSky(ctx context.Context, src *source.Source, count int) ([]float64, error) {
	side := int(math.Sqrt(float64(count))) + 1
	v := scene.View{Projection: "ZEA", Frame: src.Frame, Width: side, Height: side}
	v.Lon, v.Lat = frame.LonLat(src.Extent.Centre)
	// In ZEA, the distance from the middle is the chord.
	v.Scale = 2 * min(src.Extent.Radius, 2) * 180 / math.Pi / float64(side)
	c, err := newCamera(v)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", src.Name, err)
	}
	values, err := s.nearestValues(ctx, []*source.Source{src}, c.grid, 0)
	finite := values[:0]
	for _, v := range values {
		if v-v == 0 {
			finite = append(finite, v)
		}
	}
	return finite, err
}

func (h *heldSlice) painterFor(t Tone) (*painter, scene.Legend, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.painter != nil && reflect.DeepEqual(t, h.tone) {
		return h.painter, h.legend, nil
	}
	p, err := t.palette()
	if err != nil {
		return nil, scene.Legend{}, err
	}
	scale := p.scale(h.sample)
	h.tone, h.painter = t, &painter{colors: p.colors, scales: []*tone.Scale{scale}, tables: []*tone.Table{scale.Table()}}
	h.legend = scene.Legend{Low: scale.Low, High: scale.High, Unit: h.unit, Caption: h.caption}
	const steps = 64
	for i := range steps + 1 {
		c := p.colors.At(scale.Stretch(float64(i) / steps))
		h.legend.Colors = append(h.legend.Colors, fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B))
	}
	return h.painter, h.legend, nil
}

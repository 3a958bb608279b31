package strays

import (
	"context"
	"image"
	"math"

	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

const (
	// fewest is the least number of values of which one can be told wrong.
	fewest = 3
	// A star far narrower than a pixel may put all its light in one pixel of one input, and share it among four in the
	// others. Its peak is then this many times the median's. The sites of one colour may even lie to either side of it.
	sharpest, sharpestInSites = 4.0, 5.0
	// In a stack no deeper than this, the layers are still at hand when a pixel is judged, whatever the memory.
	shallow = 16
)

// judge finds the strays of a cell.
func (j *Judge[T]) judge(ctx context.Context, cell image.Point, plane int) (verdict, error) {
	tile := j.tileOf(cell)
	ball, onSky := j.samples.Bound(j.grid, tile)
	if j.candidates = j.candidates[:0]; onSky {
		j.candidates = j.Index.Meeting(j.candidates, ball)
	}
	if len(j.candidates) < fewest {
		return nil, nil
	}
	if err := j.findGreen(ctx, tile, plane); err != nil {
		return nil, err
	}
	if err := j.findMedian(ctx, tile, plane); err != nil || len(j.met) < fewest {
		return nil, err
	}
	found := verdict{}
	for _, m := range j.met {
		in := j.Input(m.number, plane)
		var runs []run
		j.judged, j.dropped = 0, 0
		err := j.Pool.Use(in.Source, func(d *source.Data) (err error) {
			for _, part := range m.parts {
				if err = j.load(ctx, &in, d, part, plane); err == nil {
					runs, err = j.judgeWindow(runs, &in, d.Geometry, tile)
				}
				if err != nil {
					break
				}
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		if len(runs) > 0 {
			found[m.number] = runs
		}
		// No cosmic ray or narrow trail takes so much.
		if j.judged >= 400 && 4*j.dropped > j.judged {
			j.Overclipped(m.number)
		}
	}
	return found, nil
}

// judgeWindow adds the window's strays whose centres lie in the cell of a tile.
func (j *Judge[T]) judgeWindow(runs []run, in *Input, g *sphere.Geometry, tile image.Rectangle) ([]run, error) {
	// Without its model, an input's lookup tables are fitted too, which is close enough here.
	surface := *g
	surface.Model = nil
	m, err := mapping.New(&surface, j.grid, sphere.Everywhere, tolerance)
	if err != nil {
		return nil, err
	}
	r := rule{Frame: in.Frame, sigmas: j.Rule.ClipSigma, latitude: j.Rule.Latitude(), sharpest: sharpest}
	if in.Sparse {
		r.sharpest = sharpestInSites
	}
	// Smaller pixels see a star as so much brighter again.
	coarser := j.coarsest / g.Scale
	r.sharpest *= coarser * coarser
	r.widest = min(j.reach(j.widest), j.halo-2)
	r.own = min(j.reach(g.Scale*spacing(in.Sparse)), r.widest)
	// Cells overlap a little, so that no pixel falls between two.
	cell, rect := regionOf(tile.Inset(j.halo-1)), j.window.Rect
	left, bottom := float64(tile.Min.X)-0.5, float64(tile.Min.Y)-0.5
	for y := rect.Min.Y; y < rect.Max.Y; y += mapping.Tile {
		for x := rect.Min.X; x < rect.Max.X; x += mapping.Tile {
			part := image.Rect(x, y, x+mapping.Tile, y+mapping.Tile).Intersect(rect)
			j.field.Fill(&m, part)
			for row := range part.Dy() {
				first := (y+row-rect.Min.Y)*rect.Dx() + x - rect.Min.X
				for column, value := range j.window.Values[first:][:part.Dx()] {
					u, v := j.field.X[row*mapping.Tile+column], j.field.Y[row*mapping.Tile+column]
					if value != value || !cell.Contains(u, v) {
						continue
					}
					if j.isStray(&r, float64(value), j.variances[first+column], int(v-bottom)*mapping.Tile+int(u-left)) {
						runs, j.dropped = extend(runs, int32(x+column), int32(y+row)), j.dropped+1
					}
				}
			}
		}
	}
	return runs, nil
}

func extend(runs []run, x, y int32) []run {
	if last := len(runs) - 1; last >= 0 && runs[last].y == y && runs[last].end == x {
		runs[last].end++
		return runs
	}
	return append(runs, run{x: x, end: x + 1, y: y})
}

// rule is how one input is judged.
type rule struct {
	combine.Frame
	sigmas, latitude, sharpest float64
	// The places of the grid from one of its sites to the next, and the most for any input of the cell.
	own, widest int
}

// isStray judges a pixel by the median at place i of the tile. It allows for the noise of both, for a share of a source's
// height, and for all that the median's rise and fall within a pixel of there may hide.
func (j *Judge[T]) isStray(r *rule, value, variance float64, i int) bool {
	// A pixel at a limb or a seam may lie nearest to a place that is off the sky.
	for _, step := range [...]int{0, -1, 1, -mapping.Tile, mapping.Tile} {
		if j.counts[i+step] > 0 {
			i += step
			break
		}
	}
	if j.counts[i] < fewest {
		return false
	}
	j.judged++
	median := float64(j.median[i])
	excess := value - median
	if excess*excess <= r.sigmas*r.sigmas*variance {
		return false
	}
	height, ofMedian := math.Abs(median-r.Level), j.varianceOfMedian(i)
	allowed := r.latitude * height
	if variance == 0 { // made-up frames differ by their rounding
		allowed += 1e-4 * math.Abs(median)
	}
	if r.Photon > 0 { // counts have a long tail upward, as in combine
		variance += r.Photon * (height + combine.MedianShortfall*r.Photon)
		allowed += r.Photon * max(0, r.sigmas*r.sigmas-1) / 6
	}
	if allowed += r.sigmas * math.Sqrt(variance+ofMedian); math.Abs(excess) <= allowed {
		return false
	}
	// Beside a peak a pixel may hold the peak's light, and one that the peak lies in may stand higher than it.
	low, high := rangeAbout(j.median, i, r.widest)
	besideLow, besideHigh := rangeAbout(j.median, i, r.own)
	ownLow, ownHigh := rangeAbout(j.median, i, (r.own+1)/2)
	toward, contrast := besideHigh-median, ownHigh-low
	if excess < 0 {
		toward, contrast = median-besideLow, high-ownLow
	}
	// The extremes of n normal values lie about √(2 ln n) σ from their mean. Every second place of the grid has a new value.
	noise := math.Sqrt(2 * math.Log(float64((r.widest+1)*(r.widest+1))) * ofMedian)
	if math.Abs(excess) <= allowed+max(0, toward-noise)+(r.sharpest-1)*max(0, contrast-2*noise) {
		return false
	}
	if excess > 0 && excess <= allowed+r.sharpest*j.greenPeakAbout(i, r) {
		return false
	}
	nearSource := besideHigh-r.Level > noise+2*math.Sqrt(variance)
	return !nearSource || len(j.candidates) > shallow || !j.isWithinScatter(r, value, i)
}

// isWithinScatter judges a pixel by how much the stack itself differs at place i. That keeps the wings of a star in a frame of poor seeing,
// which in a shallow stack lie far above the lower median.
func (j *Judge[T]) isWithinScatter(r *rule, value float64, i int) bool {
	j.column = j.column[:0]
	for _, layer := range j.layers[:len(j.met)] {
		if v := layer[i]; v == v {
			j.column = append(j.column, float64(v))
		}
	}
	middle := robust.Median(j.column)
	return math.Abs(value-middle) <= r.latitude*math.Abs(middle-r.Level)+r.sigmas*robust.Scatter(j.column, middle)
}

// rangeAbout returns the lowest and the highest median in a square about place i of the tile.
func rangeAbout[T kernel.Float](median []T, i, reach int) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for row := -reach; row <= reach; row++ {
		for _, v := range median[i+row*mapping.Tile-reach:][:2*reach+1] {
			if v == v {
				low, high = min(low, float64(v)), max(high, float64(v))
			}
		}
	}
	return low, high
}

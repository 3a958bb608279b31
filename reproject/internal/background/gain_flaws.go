package background

import (
	"image"
	"math"
	"slices"

	"github.com/skywarp/skywarp/internal/base/robust"
)

// This file finds the cells of a patch that do not follow the gain: saturated stars, cosmic rays, and gaps in sources.

// around returns the least, the most and the mean of the eight cells about an inner one. Blank ones are left out.
func (p *patch) around(values []float64, i int) (least, most, mean float64) {
	least, most = math.Inf(1), math.Inf(-1)
	n := 0.0
	for _, step := range p.steps() {
		if v := values[i+step]; v == v {
			if mean, n = mean+v, n+1; v < least {
				least = v
			}
			if v > most {
				most = v
			}
		}
	}
	return least, most, mean / n
}

// heightNear returns an inner cell's height over those around it, or that of a peak beside it which is over the least. A poor WCS may have put a star there.
func (p *patch) heightNear(values []float64, i int, least float64) float64 {
	_, most, level := p.around(values, i)
	height := values[i] - level
	for _, step := range p.steps() {
		if j := i + step; values[j] == most && most > values[i] {
			if _, _, level := p.around(values, j); most-level > least {
				height = max(height, most-level)
			}
		}
	}
	return height
}

func (p *patch) steps() [8]int {
	return [8]int{-p.nx - 1, -p.nx, 1 - p.nx, -1, 1, p.nx - 1, p.nx, p.nx + 1}
}

// spoilGaps marks the cells that lack a pixel, unless the sky is so level there that the others stand for it.
func (r *patchReader) spoilGaps(p *patch, k int) {
	for i, v := range p.values[k] {
		if r.deposits[i].blank > 0 && v == v { // so it is an inner cell
			least, most, _ := p.around(p.values[k], i)
			if max(most, v)-min(least, v) > 8*p.noise[k] {
				steps := p.steps()
				isAtEdge := slices.ContainsFunc(steps[:], func(step int) bool { return math.IsNaN(p.values[k][i+step]) })
				r.spoiled[i], r.metHits = true, r.metHits || !isAtEdge
			}
		}
	}
}

// plateau is the flat top of a source, and the sky about it.
type plateau struct{ top, floor float64 }

// plateauIn reports whether the brightest source among some pixels has a flat top. A round top has four times
// as many pixels from 5% to 25% below its peak as it has above those.
func plateauIn(values []float64, width int) (p plateau, flat bool) {
	const reach, fewest = 16, 5
	at, height := 0, len(values)/width
	p = plateau{math.Inf(-1), math.Inf(1)}
	for i, v := range values[:max(0, len(values)-width-1)] {
		// The least of four pixels passes over cosmic rays.
		if v > p.top && values[i+1] > p.top && values[i+width] > p.top && values[i+width+1] > p.top {
			at, p.top = i, min(v, values[i+1], values[i+width], values[i+width+1])
		}
	}
	p.top = math.Inf(-1)
	for y := max(0, at/width-1); y < min(height, at/width+3); y++ {
		for _, v := range values[y*width+max(0, at%width-1) : y*width+min(width, at%width+3)] {
			if v > p.top {
				p.top = v
			}
		}
	}
	near := image.Rect(at%width-reach, at/width-reach, at%width+reach+1, at/width+reach+1).Intersect(image.Rect(0, 0, width, height))
	all := 0
	for y := near.Min.Y; y < near.Max.Y; y++ {
		for _, v := range values[y*width+near.Min.X : y*width+near.Max.X] {
			if v == v {
				all, p.floor = all+1, min(p.floor, v)
			}
		}
	}
	// Only the pixels that join the peak count, since another source may be as bright.
	var seen [2*reach + 1][2*reach + 1]bool
	onTop, below := 0, 0
	for front := []image.Point{{at % width, at / width}, {at%width + 1, at/width + 1}}; len(front) > 0; front = front[1:] {
		q := front[0]
		if !q.In(near) || seen[q.Y-near.Min.Y][q.X-near.Min.X] {
			continue
		}
		seen[q.Y-near.Min.Y][q.X-near.Min.X] = true
		depth := (p.top - values[q.Y*width+q.X]) / (p.top - p.floor)
		if !(depth < 0.25) {
			continue
		}
		if front = append(front, image.Pt(q.X-1, q.Y), image.Pt(q.X+1, q.Y), image.Pt(q.X, q.Y-1), image.Pt(q.X, q.Y+1)); depth < 0.05 {
			onTop++
		} else {
			below++
		}
	}
	return p, onTop >= fewest && 2*onTop > below && 2*onTop < all
}

// spoilSaturated marks the stars of frame k that come near the level that its header states, or that of a plateau
// above which there is no other star. Their wings go too, since those hold more where the seeing is worse.
func (r *patchReader) spoilSaturated(p *patch, k int, stated float64) {
	const linear, widest = 0.9, 12
	values, brightest, limit := p.values[k], math.Inf(-1), math.Inf(1)
	for _, v := range values {
		if v > brightest {
			brightest = v
		}
	}
	if stated > 0 {
		limit = linear * stated
	}
	for _, flat := range r.plateaus {
		if height := flat.top - flat.floor; height > 100*p.noise[k] && height > linear*(brightest-flat.floor) {
			limit = min(limit, flat.floor+linear*height)
		}
	}
	var front, next []int
	for i, v := range values {
		if v == v && r.deposits[i].peak >= limit {
			front, r.spoiled[i] = append(front, i), true
		}
	}
	for range widest {
		for _, i := range front {
			for _, step := range p.steps() {
				if j := i + step; !r.spoiled[j] && values[j] < values[i]-4*p.noise[k] {
					next, r.spoiled[j] = append(next, j), true
				}
			}
		}
		front, next = next, front[:0]
	}
}

// spoilHits marks the peaks that one frame has and the other lacks, as cosmic rays and hot pixels are.
func (r *patchReader) spoilHits(p *patch) {
	// A source may be this many times sharper in one frame than is usual there. A track is followed for so many cells.
	const sigmas, strong, sharper, longest = 5, 30, 3, 24
	type spike struct {
		at int
		// Its height over its neighbours, the least of those, and the most that the other frame's height there may be.
		height, floor, other float64
	}
	var spikes []spike
	var track []int
	p.hits = 0
	for k, values := range p.values {
		others := p.values[1-k]
		spikes, r.scratch = spikes[:0], r.scratch[:0]
		for i := p.nx; i < len(values)-p.nx; i++ {
			v, w := values[i], others[i]
			if v != v || w != w || v < values[i-1] || v < values[i+1] || v < values[i-p.nx] || v < values[i+p.nx] {
				continue
			}
			if least, most, mean := p.around(values, i); v >= most && v-mean > sigmas*p.noise[k] {
				other := p.heightNear(others, i, sigmas*p.noise[1-k])
				if spikes = append(spikes, spike{i, v - mean, least, max(0, other) + p.noise[1-k]}); other > sigmas*p.noise[1-k] {
					r.scratch = append(r.scratch, (v-mean)/other)
				}
			}
		}
		usual := p.noise[k] / p.noise[1-k]
		if len(r.scratch) > 0 {
			usual = robust.Median(r.scratch)
		}
		for _, s := range spikes {
			limit := sharper * usual * s.other
			if s.height <= limit {
				continue
			}
			p.hits++
			r.metHits = r.metHits || s.height > strong*p.noise[k]
			track, r.spoiled[s.at] = append(track[:0], s.at), true
			for n := 0; n < min(len(track), longest); n++ {
				for _, step := range p.steps() {
					j := track[n] + step
					if excess := values[j] - s.floor - usual*(others[j]-others[s.at]); !r.spoiled[j] && excess > max(s.height/20, sigmas*p.noise[k]) {
						track, r.spoiled[j] = append(track, j), true
					}
				}
			}
		}
	}
}

// hiddenHits returns the relative σ that hits add to a star's sum. One that falls on a star's core is not found unless it adds over 2% or so.
func (p *patch) hiddenHits() float64 {
	const coreCells, hidden = 12, 0.02
	cells := 1.0
	for _, v := range p.values[0] {
		if v == v {
			cells++
		}
	}
	return hidden * math.Sqrt(min(1, coreCells*float64(p.hits)/cells))
}

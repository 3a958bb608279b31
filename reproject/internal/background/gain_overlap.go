package background

import (
	"cmp"
	"context"
	"image"
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/wcs/frame"
)

const (
	// An overlap is cut into patches of up to this many pixels a side. More are read until the ratio is precise.
	patchSide                 = 512
	firstPatches, mostPatches = 2, 32
	preciseRatio              = 0.001
	// A first guess of the ratio may have this relative σ, and a result the next.
	roughRatio, worstRatio = 0.3, 0.05
)

// gainMeter finds the ratio of two frames' signals in their overlap. It holds the buffers of one goroutine.
type gainMeter struct {
	reader patchReader
	// The first patches are kept, as they are gone through twice. The last place serves all others.
	patches   [firstPatches + 1]patch
	finder    apertureFinder
	apertures [apertureSizes][]aperture
	share     float64 // of its sum, to which a source was last trusted
	light     float64 // that both frames' sources hold in the first patches
	// These say what some patch of this overlap had.
	metFlaws, metDarkCloud bool
}

func (g *gainMeter) measure(ctx context.Context, frames [2]*Frame, data [2]*source.Data, plane int) (found ratio, err error) {
	r := &g.reader
	r.frames, r.data, r.plane = frames, data, plane
	for k := range r.maps {
		from, to := data[k].Geometry, data[1-k].Geometry
		t, err := frame.NewTransform(to.Frame, from.Frame)
		if err != nil {
			return found, err
		}
		bounds, _, _ := to.Bounds()
		if r.maps[k], err = mapping.New(from, to, bounds.In(t), 1e-2); err != nil {
			return found, err
		}
	}
	return g.measureDespiteHits(ctx, choosePatches(&r.maps))
}

// measurePatches reads as many as the ratio needs. If it is wary, it leaves out what may be dust.
func (g *gainMeter) measurePatches(ctx context.Context, rects []image.Rectangle, wary bool) (found ratio, err error) {
	r, loaded := &g.reader, 0
	// Apertures are placed and weighed by a guess of the ratio, so the first pass only finds one.
	for n, guess := min(firstPatches, len(rects)), 0.0; n > 0; {
		for size := range g.apertures {
			g.apertures[size] = g.apertures[size][:0]
		}
		for k, rect := range rects[:n] {
			p := &g.patches[min(k, firstPatches)]
			if k >= min(loaded, firstPatches) {
				if err := r.read(ctx, p, rect); err != nil {
					return found, err
				}
			}
			g.metFlaws, g.metDarkCloud = g.metFlaws || p.sharesFlaws, g.metDarkCloud || p.showsDarkCloud
			g.finder.find(&g.apertures, p, guess, wary && p.sharesFlaws)
		}
		if wary && loaded == 0 {
			g.light = sharedLight(g.apertures[0])
		}
		if g.share = sourceError; r.data[0].IsBayer() || r.data[1].IsBayer() {
			g.share = scatterOfSources(g.apertures[0], r.unevenness()) // the larger apertures hold the same stars, but are too few to show their scatter
		}
		loaded, found = n, linearRatio(&g.apertures, math.Hypot(g.share, g.patches[0].hiddenHits()))
		isRough := guess == 0 && found.sigma <= roughRatio
		if found.sigma <= roughRatio {
			guess = found.value
		}
		switch {
		case isRough:
		case found.sigma <= preciseRatio || n == len(rects):
			return found, nil
		default:
			n = min(4*n, len(rects))
		}
	}
	return unknownRatio, nil
}

// eachNode visits a lattice that spans a rectangle's outer pixels.
func eachNode(r image.Rectangle, steps int, visit func(x, y float64)) {
	for j := range steps + 1 {
		for i := range steps + 1 {
			visit(float64(r.Min.X)+float64(i*(r.Dx()-1))/float64(steps), float64(r.Min.Y)+float64(j*(r.Dy()-1))/float64(steps))
		}
	}
}

func pixelAt(x, y float64) image.Rectangle {
	at := image.Pt(int(max(-1e9, min(x+0.5, 1e9))), int(max(-1e9, min(y+0.5, 1e9))))
	return image.Rectangle{Min: at, Max: at.Add(image.Pt(1, 1))}
}

// falls maps a point, and reports whether it falls on the other frame.
func falls(m *mapping.Map, x, y float64) (u, v float64, inside bool) {
	u, v, ok := m.At(x, y)
	return u, v, ok && u > -1 && v > -1 && u < float64(m.In.Width) && v < float64(m.In.Height)
}

// choosePatches cuts up the overlap, in the first frame's pixels. The fullest patches come first, in an order that spreads them.
func choosePatches(maps *[2]mapping.Map) (rects []image.Rectangle) {
	const steps, patchSteps = 24, 8
	first := maps[0].Out.Rect()
	var box image.Rectangle
	eachNode(first, steps, func(x, y float64) {
		if _, _, inside := falls(&maps[0], x, y); inside {
			box = box.Union(pixelAt(x, y))
		}
	})
	eachNode(maps[1].Out.Rect(), steps, func(x, y float64) {
		if u, v, inside := falls(&maps[1], x, y); inside {
			box = box.Union(pixelAt(u, v))
		}
	})
	if box.Empty() {
		return nil
	}
	box = box.Inset(-2 - min(box.Dx(), box.Dy())/steps).Intersect(first)
	nx, ny := (box.Dx()+patchSide-1)/patchSide, (box.Dy()+patchSide-1)/patchSide
	type candidate struct {
		rect image.Rectangle
		rank float64
	}
	var candidates []candidate
	for k := range nx * ny {
		i, j, hits := k%nx, k/nx, 0
		rect := image.Rect(i*box.Dx()/nx, j*box.Dy()/ny, (i+1)*box.Dx()/nx, (j+1)*box.Dy()/ny).Add(box.Min)
		eachNode(rect, patchSteps, func(x, y float64) {
			if _, _, inside := falls(&maps[0], x, y); inside {
				hits++
			}
		})
		if _, spread := math.Modf(0.5 + float64(k)*math.Phi); hits > 0 {
			candidates = append(candidates, candidate{rect, spread - float64(hits/(2*patchSteps))})
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.rank, b.rank) })
	for _, c := range candidates[:min(len(candidates), mostPatches)] {
		rects = append(rects, c.rect)
	}
	return rects
}

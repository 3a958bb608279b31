package combine

import (
	"math"
	"math/bits"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/resample"
)

const (
	// A layer that has this share of a pixel's data, and that no edge cuts, stands for all of it.
	nearlyWhole = 0.9
	// Layers that an edge cuts are left out of a pixel if whole ones have this share of its weight.
	enoughWeight = 1.0 / 3
	// A straight edge leaves the middles of its two sides nearly half a pixel apart. Scattered holes seldom reach this.
	cutApart = 0.44
	// No part that misses all of a mask's points is much larger than this share of the pixel.
	largestSliver = 2.0 / 64
)

// union is the part of a pixel that some layers cover. When several cover the same part, it is counted once.
type union struct {
	mask          uint64
	cover, sliver float64
}

func (u *union) add(mask uint64, cover float64) {
	fresh := mask &^ u.mask
	switch {
	case mask == 0:
		u.sliver = max(u.sliver, cover)
	case fresh == mask:
		u.cover += cover
	case u.mask|mask == resample.Whole && cover != u.cover:
		u.cover = 1
	case u.mask&^mask == 0:
		u.cover = max(u.cover, cover)
	default:
		u.cover += cover * pointsIn(fresh) / pointsIn(mask)
	}
	u.mask |= mask
}

func (u *union) share() float64 { return min(1, u.cover+u.sliver) }

func pointsIn(mask uint64) float64 { return float64(bits.OnesCount64(mask)) }

// addParts returns the amount in a pixel that some layers cover only in part, and the share of it that has data.
// The pixel is cut into patches that the same layers cover. The rule is applied in each, and the patches are added.
func (p *pixel) addParts() (amount, cover float64) {
	p.dropCutLayers()
	var covered union
	p.patches = append(p.patches[:0], resample.Whole)
	for i := range p.samples {
		mask := p.samples[i].mask
		covered.add(mask, p.samples[i].cover)
		for k, patch := range p.patches {
			if inside := patch & mask; inside != 0 && inside != patch {
				p.patches[k] = inside
				p.patches = append(p.patches, patch&^mask)
			}
		}
	}
	p.patches = slices.DeleteFunc(p.patches, func(patch uint64) bool { return patch&covered.mask == 0 })
	total := 0.0
	for _, patch := range p.patches {
		total += p.areaOf(patch)
	}
	cover = min(1, covered.cover)
	for _, patch := range p.patches {
		amount += p.vote(p.areaOf(patch)*cover/total, func(b *ballot) bool { return b.mask&patch != 0 })
	}
	// Slivers fill what is left. Those of one size are taken for the same one, as in a stack of one pointing.
	room := min(1-cover, max(largestSliver, covered.sliver))
	p.slivers = p.slivers[:0]
	for i := range p.samples {
		if size := p.samples[i].cover; p.samples[i].mask == 0 && room > 0 && !slices.Contains(p.slivers, size) {
			area := min(size, room)
			amount += p.vote(area, func(b *ballot) bool { return b.mask == 0 && b.cover == size })
			p.slivers, room, cover = append(p.slivers, size), room-area, cover+area
		}
	}
	return amount, cover
}

// areaOf measures a patch by the widest layer in it, whose area is known exactly and is shared among its points.
func (p *pixel) areaOf(patch uint64) float64 {
	var widest *ballot
	for i := range p.samples {
		if b := &p.samples[i]; b.mask&patch != 0 && (widest == nil || b.cover > widest.cover) {
			widest = b
		}
	}
	return widest.cover * pointsIn(patch) / pointsIn(widest.mask)
}

// dropCutLayers leaves out the layers that an edge cuts, where others have the whole pixel.
// A star on that edge would else count too much or too little, by which side it lies on.
func (p *pixel) dropCutLayers() {
	var all, ofWhole uint64
	widest := 0.0
	for i := range p.samples {
		all, widest = all|p.samples[i].mask, max(widest, p.samples[i].cover)
	}
	isCut := func(b *ballot) bool {
		return b.mask != 0 && b.mask != all && widest-b.cover > 1.0/128 && apart(b.mask, all&^b.mask) > cutApart
	}
	isWhole := func(b *ballot) bool { return pointsIn(b.mask) >= nearlyWhole*pointsIn(all) && !isCut(b) }
	total, whole, wholes := 0.0, 0.0, 0
	for i := range p.samples {
		b := &p.samples[i]
		if total += b.weight; isWhole(b) && !b.isUnknown() {
			whole, wholes, ofWhole = whole+b.weight, wholes+1, ofWhole|b.mask
		}
	}
	// A median or a clip needs three values to tell an outlier.
	tooFew := (p.Rule == Median || p.Rule == Clipped) && wholes < 3 && len(p.samples) >= 3
	if ofWhole == all && (whole >= enoughWeight*total || p.PicksOne()) && !tooFew {
		p.samples = slices.DeleteFunc(p.samples, func(b ballot) bool { return isCut(&b) })
	}
}

// apart returns the distance between the middles of two parts of a pixel.
func apart(a, b uint64) float64 {
	middle := func(mask uint64) (x, y float64) {
		for rest := mask; rest != 0; rest &= rest - 1 {
			point := resample.Points[bits.TrailingZeros64(rest)]
			x, y = x+point.X, y+point.Y
		}
		return x / pointsIn(mask), y / pointsIn(mask)
	}
	ax, ay := middle(a)
	bx, by := middle(b)
	return math.Hypot(ax-bx, ay-by)
}

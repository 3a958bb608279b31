package background

import (
	"math"
	"slices"

	"github.com/skywarp/skywarp/internal/base/robust"
)

const (
	// A clipped mean of few counts keeps values this many photons beyond its usual limit.
	sparedPhotons = 2.5
	// Fewer counts than this say nothing of how they are spread.
	fewCounts = 20
)

// photonOf returns what one count adds to a pixel, if the boxes hold so few that many pixels have none.
// Otherwise it is 0. The counts may be scaled, as by an exposure time, and may have been resampled.
func photonOf(boxes []box) float64 {
	if photon := wholePhoton(boxes); photon > 0 {
		return photon
	}
	return spreadPhoton(boxes)
}

// wholePhoton finds counts that each lie in one pixel.
func wholePhoton(boxes []box) float64 {
	floor := math.Inf(1)
	for _, b := range boxes {
		for _, v := range b.values {
			if v < floor {
				floor = v
			}
		}
	}
	onFloor := 0
	for _, b := range boxes {
		for _, v := range b.values {
			if v == floor {
				onFloor++
			}
		}
	}
	if onFloor < 2 { // as in any noise
		return 0
	}
	var c census
	for _, b := range boxes {
		c.add(&b, floor)
	}
	// Empty boxes may lie outside the detector, so they do not count toward the rate.
	empty := 1 - float64(len(c.excess))/c.pixels
	if len(c.excess) == 0 || empty < 0.02 {
		return 0
	}
	slices.Sort(c.excess)
	photon, total := c.excess[len(c.excess)/20], 0.0
	if empty > 0.6 { // most pixels that have a count have one
		photon = c.excess[len(c.excess)/2]
	}
	for _, excess := range c.excess {
		total += excess
	}
	// A trail or a padded border also stands on a flat floor, and so do dead pixels. Counts fall
	// one by one, and their mean is what Poisson's law gives for the share of empty pixels.
	// Sources crowd them, so only a part need lie apart. Plain counts of 0 and 1 need no such proof.
	scattered := c.besideEmpty >= 0.15*empty*c.inner && c.alone >= min(fewCounts, 0.3*math.Pow(empty, 8)*c.inner-1)
	poisson := total/c.pixels/photon >= -0.7*math.Log(empty)
	if poisson && ((scattered && len(c.excess) >= fewCounts) || (floor == 0 && photon == 1)) {
		return photon
	}
	return 0
}

// census describes the pixels that lie above a floor, in the boxes that have any.
type census struct {
	excess []float64
	pixels float64
	// Of those that are not on a box's edge: all, those whose next pixel is empty, and those whose neighbours all are.
	inner, besideEmpty, alone float64
}

func (c *census) add(b *box, floor float64) {
	width, before := b.rect.Dx(), len(c.excess)
	for i, v := range b.values {
		if !(v > floor && v-v == 0) {
			continue
		}
		c.excess = append(c.excess, v-floor)
		if x := i % width; x == 0 || x == width-1 || i < width || i >= len(b.values)-width {
			continue
		}
		if c.inner++; b.values[i+1] > floor {
			continue
		}
		c.besideEmpty++
		if !slices.ContainsFunc([]int{-1, -width - 1, -width, 1 - width, width - 1, width, width + 1}, func(step int) bool { return b.values[i+step] > floor }) {
			c.alone++
		}
	}
	if len(c.excess) > before {
		c.pixels += float64(b.valid)
	}
}

// spreadPhoton finds counts that a resampling has each spread over a few pixels. They lie among exact zeros,
// which noise under cosmic rays does not. They are narrow, unlike stars and trails, and all of one size.
func spreadPhoton(boxes []box) float64 {
	var filled, sizes, peaks []float64
	var pixels, total, power float64
	var echoes [4]float64 // of each pixel in those two away
	for _, b := range boxes {
		if b.filled == 0 || b.filled == b.valid {
			continue
		}
		mean := 0.0
		for _, v := range b.values {
			if v-v == 0 && v != 0 {
				filled, mean = append(filled, v), mean+v/float64(b.valid)
			}
		}
		width, squares, cubes := b.rect.Dx(), 0.0, 0.0
		for i, v := range b.values {
			if v -= mean; v-v != 0 {
				continue
			}
			squares, cubes = squares+v*v, cubes+v*v*v
			for k, step := range [4]int{2, 2*width - 2, 2 * width, 2*width + 2} {
				if other := b.values[(i+step)%len(b.values)] - mean; other-other == 0 {
					echoes[k] += v * other
				}
			}
		}
		sizes, peaks = append(sizes, cubes/squares), append(peaks, slices.Max(filled[len(filled)-b.filled:]))
		pixels, total, power = pixels+float64(b.valid), total+mean*float64(b.valid), power+squares
	}
	zeros := pixels - float64(len(filled))
	if len(filled) < 4*fewCounts || zeros < 0.02*pixels || slices.Max(echoes[:]) > 0.2*power {
		return 0
	}
	slices.Sort(filled)
	slices.Sort(peaks)
	// Noise in whole numbers has zeros too, but as many ones.
	for i, step := 0, int(zeros/2)+1; i+step < len(filled); i++ {
		if filled[i] == filled[i+step] {
			return 0
		}
	}
	// The ratio of the third moment to the second is about 0.6 of a count, which reaches 64 pixels at most.
	const widest = 64
	photon := robust.Median(sizes) / 0.6
	if photon > 0 && peaks[len(peaks)*3/4] < 2.2*peaks[len(peaks)/4] && widest*total/pixels/photon >= -math.Log(zeros/pixels) && -filled[0] < photon {
		return photon
	}
	return 0
}

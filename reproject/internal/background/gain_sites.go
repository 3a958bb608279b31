package background

import (
	"context"
	"image"
	"math"
)

// This file is about a colour camera's sharp stars. One that lies on a red site leaves more red than one that lies between
// four of them. Green has twice the sites, enough to tell where each star lies and how wide it is, and so by how much.

const (
	// A star is mended out to starReach pixels. The sky about it is read a pixel further out.
	starReach  = 3
	starMargin = 2*starReach + 1
)

// measureDespiteSites evens out the stars as Gaussians. If their ratios still scatter, it tries other ways, and takes the surest.
func (g *gainMeter) measureDespiteSites(ctx context.Context, rects []image.Rectangle) (best ratio, err error) {
	// Wings hide how sharp a core is. A lens may put a star's red or blue beside its green, and then evening only does harm.
	const gaussian, winged, none = 1, 1.6, 0
	// Among a few stars, another way may do a little better by luck.
	const handicap = 1.3
	r := &g.reader
	r.sharp, best = [2]sharpness{}, unknownRatio
	for _, r.evening = range []float64{gaussian, winged, none} {
		found, err := g.measureDespiteDust(ctx, rects)
		if handicap*found.sigma < best.sigma {
			best = found
		}
		if err != nil || r.unevenness() == 0 || g.share <= sourceError {
			return best, err
		}
	}
	return best, nil
}

// sharpness is the totals of one frame's sharp stars: their heights, and those times the share by which each one's sum may be off.
type sharpness struct{ heights, errors float64 }

func (s *sharpness) add(height, variance float64) {
	const core = 0.75 // of the variance, in a star with wings
	s.heights, s.errors = s.heights+height, s.errors+height*math.Exp(-math.Pi*math.Pi*core*variance/2)
}

// unevenness returns the share by which a star's ratio may be off after evening, or 0 if there were no sharp stars.
func (r *patchReader) unevenness() (share float64) {
	for _, s := range r.sharp {
		if s.heights > 0 {
			share = max(share, s.errors/s.heights)
		}
	}
	return share
}

// sharpStar is a peak on a green site. Its middle is x, y from that, and its variance is in square pixels.
type sharpStar struct {
	at             int
	x, y, variance float64
}

func skyAbout(values []float64, at, width int) float64 {
	const step = starReach + 1
	return (values[at-step*width-step] + values[at-step*width+step] + values[at+step*width-step] + values[at+step*width+step]) / 4
}

// sharpStarsIn fits a Gaussian to each bright peak of frame k's green, through the four green sites at its corners. The first is any green site.
func (r *patchReader) sharpStarsIn(k int, green []float64, width int, first image.Point) (stars []sharpStar) {
	// A sharper peak is a flaw, and a wider one lies on enough sites.
	const sigmas, sharpest, widest = 15, 0.3, 1.5
	noise := r.noiseAmong(green, 2*width)
	for y := starReach + 1; y < len(green)/width-starReach-1; y++ {
		for x := starReach + 1 + (starReach+1+y-first.X-first.Y)&1; x < width-starReach-1; x += 2 {
			i := y*width + x
			corners := [4]float64{green[i-width-1], green[i-width+1], green[i+width-1], green[i+width+1]}
			sky := skyAbout(green, i, width)
			if !(green[i]-sky > sigmas*noise && green[i] > max(corners[0], corners[1], corners[2], corners[3], green[i-2], green[i+2], green[i-2*width], green[i+2*width])) {
				continue
			}
			for n, v := range corners {
				corners[n] = math.Log(max(v-sky, noise) / (green[i] - sky))
			}
			variance := -4 / (corners[0] + corners[1] + corners[2] + corners[3])
			if !(variance < widest) {
				continue
			}
			if r.sharp[k].add(green[i]-sky, variance); variance > sharpest {
				alongX, alongY := corners[1]+corners[3]-corners[0]-corners[2], corners[2]+corners[3]-corners[0]-corners[1]
				stars = append(stars, sharpStar{i, variance * alongX / 4, variance * alongY / 4, variance})
			}
		}
	}
	return stars
}

// evenOutStars gives each star the light that it would leave on these sites on average, wherever it lay.
func (r *patchReader) evenOutStars(values []float64, width int, stars []sharpStar, sites []image.Point) {
	for _, s := range stars {
		// A Gaussian summed over every other pixel is off by this wave, along each axis.
		wave, caught := min(r.evening*2*math.Exp(-math.Pi*math.Pi*s.variance/2), 0.5), 0.0
		for _, site := range sites {
			x, y := float64(s.at%width-site.X)+s.x, float64(s.at/width-site.Y)+s.y
			caught += (1 + wave*math.Cos(math.Pi*x)) * (1 + wave*math.Cos(math.Pi*y)) / float64(len(sites))
		}
		sky := skyAbout(values, s.at, width)
		for y := -starReach; sky == sky && y <= starReach; y++ {
			row := values[s.at+y*width-starReach:][:2*starReach+1]
			for i, v := range row {
				row[i] = sky + (v-sky)/caught
			}
		}
	}
}

package background

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/skywarp/skywarp/internal/base/robust"
)

const (
	// No source is trusted to better than this share of its sum, so that a few bright ones cannot outvote the rest.
	sourceError = 0.005
	// Two frames' seeing is taken to differ by about this much, unless their stars show less: half the difference of their σ², in square cells.
	seeingChange = 1.0
	// An aperture that strays by this many σ holds a variable star or a flaw.
	straySigmas = 3.5
)

// ratio is that of two frames' signals, with its relative σ.
type ratio struct{ value, sigma float64 }

var unknownRatio = ratio{1, math.Inf(1)}

func (r ratio) isKnown() bool { return r.sigma <= worstRatio }

// linearRatio leaves out the brightest sources, if the others do far better or disagree with them.
// A sharp star saturates in a pixel or two, and so shows no flat top.
func linearRatio(apertures *[apertureSizes][]aperture, share float64) ratio {
	// Flat-fielding spreads the level of saturation, but not so far.
	const linear = 0.6
	var lower [apertureSizes][]aperture
	for size, sized := range apertures {
		lower[size] = slices.DeleteFunc(slices.Clone(sized), func(a aperture) bool { return a.outer.peak > linear })
	}
	all, faint := bestRatio(apertures, trust{share, seeingChange}), bestRatio(&lower, trust{share, seeingChange})
	if apart := math.Abs(math.Log(faint.value / all.value)); 2*faint.sigma < all.sigma || (faint.isKnown() && apart > straySigmas*faint.sigma) {
		return faint
	}
	return all
}

// bestRatio blends the sizes of aperture that do best. Small ones feel the seeing, and large ones the noise.
func bestRatio(apertures *[apertureSizes][]aperture, t trust) ratio {
	// A larger size is trusted less by this much, as it also feels uneven skies and flat fields that the frames share.
	const handicap = 1.15
	var ratios []ratio
	var weights []float64
	// To allow for more change of seeing than there is would cost the best stars their weight.
	if r, seeing := fitRatio(apertures[0], t); r.isKnown() && seeing < t.seeing {
		t.seeing = seeing
	}
	for size, sized := range apertures {
		if r, _ := fitRatio(sized, t); r.value > 0 && r.sigma < 1 {
			// The sizes share their stars, so a poor one adds less than its variance says.
			ratios, weights = append(ratios, r), append(weights, math.Pow(r.sigma*math.Pow(handicap, float64(size)), -4))
		}
	}
	if ratios == nil {
		return unknownRatio
	}
	best := ratios[floats.MaxIdx(weights)]
	var total, logs, sigmas, squares float64
	for k, r := range ratios {
		if w, apart := weights[k], math.Log(r.value/best.value); math.Abs(apart) <= straySigmas*math.Hypot(r.sigma, best.sigma) {
			total, logs, sigmas, squares = total+w, logs+w*apart, sigmas+w*r.sigma, squares+w*w*r.sigma*r.sigma
		}
	}
	// Their errors are taken to be half correlated.
	return ratio{best.value * math.Exp(logs/total), math.Sqrt((sigmas*sigmas+squares)/2) / total}
}

// sharedRatio blends the ratios of several planes that must have the same.
func sharedRatio(ratios []ratio) ratio {
	if ratios = slices.DeleteFunc(ratios, func(r ratio) bool { return !r.isKnown() }); len(ratios) < 2 {
		return append(ratios, unknownRatio)[0]
	}
	var values []weighted
	for _, r := range ratios {
		values = append(values, weighted{r.value, 1 / (r.sigma * r.sigma)})
	}
	middle := weightedMedian(values)
	var total, logs, most float64
	for _, v := range values {
		if apart := math.Log(v.value / middle); apart*apart*v.weight <= straySigmas*straySigmas {
			total, logs, most = total+v.weight, logs+v.weight*apart, max(most, v.weight)
		}
	}
	// The planes may share their sources and their seeing, so they count as no more than this many of the best.
	const independent = 9
	return ratio{middle * math.Exp(logs/total), 1 / math.Sqrt(min(total, independent*most))}
}

// vote is what one aperture says, given a ratio.
type vote struct {
	*aperture
	// signal is the best estimate of the second frame's sum, and miss is first − ratio·second.
	signal, miss float64
	// These are variances of the miss: from noise alone, and from all causes.
	noise, variance float64
}

// trust is what is allowed for besides noise: a share of each source's sum, and a change of seeing.
type trust struct{ share, seeing float64 }

func (a *aperture) vote(ratio float64, t trust) vote {
	sum, blend := a.outer.sum, blendOf(ratio, a.outer.variance)
	v := vote{aperture: a, signal: blend[0]*sum[firstFrame] + blend[1]*sum[secondFrame], miss: sum[firstFrame] - ratio*sum[secondFrame]}
	own, blur := t.share*ratio*v.signal, t.seeing*ratio*sum[laplacian]
	v.noise = a.outer.variance[0] + ratio*ratio*a.outer.variance[1]
	v.variance = v.noise + own*own + blur*blur
	return v
}

// isOfSource reports whether both frames show about the same there, as they do not at a trail.
func (v vote) isOfSource(ratio float64) bool { return math.Abs(v.miss) < ratio*math.Abs(v.signal)/2 }

type weighted struct{ value, weight float64 }

func weightedMedian(values []weighted) float64 {
	slices.SortFunc(values, func(a, b weighted) int { return cmp.Compare(a.value, b.value) })
	half := 0.0
	for _, v := range values {
		half += v.weight / 2
	}
	for _, v := range values {
		if half -= v.weight; half <= 0 {
			return v.value
		}
	}
	return math.NaN()
}

// medianRatio starts the fit, from the apertures in which both frames show something.
func medianRatio(apertures []aperture) float64 {
	var ratios []weighted
	for _, a := range apertures {
		first, second := a.outer.sum[firstFrame], a.outer.sum[secondFrame]
		if noise := a.outer.variance[0]/(first*first) + a.outer.variance[1]/(second*second); first*second > 0 && noise < 0.1 {
			const rough = 0.05
			ratios = append(ratios, weighted{first / second, 1 / (noise + rough*rough)})
		}
	}
	return weightedMedian(ratios)
}

// scatterOfSources returns the share by which the brightest sources' ratios scatter beyond their noise. It is some percent where
// the sites of one colour lie too far apart to catch a star's light evenly, and then many faint stars tell more than a few bright ones.
// A few stars may agree by luck, so the worst of them counts, up to the share that is feared.
func scatterOfSources(apertures []aperture, feared float64) float64 {
	const brightest, few, fewest = 16, 10, 4
	feared = max(sourceError, min(feared, 0.9*worstRatio)) // a poor factor with a warning is better than none
	ratio := medianRatio(apertures)
	var votes []vote
	for i := range apertures {
		if v := apertures[i].vote(ratio, trust{}); v.isOfSource(ratio) {
			votes = append(votes, v)
		}
	}
	if len(votes) < fewest {
		return feared
	}
	slices.SortFunc(votes, func(a, b vote) int { return cmp.Compare(b.signal*b.signal/b.noise, a.signal*a.signal/a.noise) })
	var squares []float64
	for _, v := range votes[:min(len(votes), brightest)] {
		miss, sum := 1.4826*v.miss, ratio*v.signal
		squares = append(squares, (miss*miss-v.noise)/(sum*sum))
	}
	least := sourceError * sourceError
	if len(votes) < few {
		least = max(least, min(slices.Max(squares)/2, feared*feared))
	}
	return math.Sqrt(max(robust.Median(squares), least))
}

// fitRatio solves Σ w·signal·(first − ratio·second) = 0 over the apertures that do not stray.
// The signal is an instrumental variable: unlike either frame's own sum, it shares no noise with the miss. It also returns the most that the seeing may differ.
func fitRatio(apertures []aperture, t trust) (r ratio, seeing float64) {
	value := medianRatio(apertures)
	votes, strays := make([]vote, 0, len(apertures)), make([]weighted, len(apertures))
	for range 6 {
		if !(value > 0) {
			return unknownRatio, seeingChange
		}
		votes = votes[:0]
		for i := range apertures {
			v := apertures[i].vote(value, t)
			votes, strays[i] = append(votes, v), weighted{math.Abs(v.miss) / math.Sqrt(v.variance), v.signal * v.signal / v.variance}
		}
		scale := 1.4826 * weightedMedian(strays)
		votes = withoutStrays(votes, value, scale)
		total := pool(votes, func(a *aperture) *photometry { return &a.outer })
		value = total.sum[firstFrame] / total.sum[secondFrame]
	}
	outer, inner := pool(votes, func(a *aperture) *photometry { return &a.outer }), pool(votes, func(a *aperture) *photometry { return &a.inner })
	shift, doubt, seeing := seeingBias(outer, inner, value, t.seeing)
	// The scatter that is seen gives the error, but a few apertures cannot show theirs.
	var seen, expected float64
	for _, v := range votes {
		weight, miss := v.signal/v.variance, v.outer.sum[firstFrame]-value*v.outer.sum[secondFrame]
		seen += weight * weight * miss * miss
		ofSource := t.share * value * v.signal
		expected += weight * weight * (v.noise + ofSource*ofSource)
	}
	n := float64(len(votes))
	// The noise that is expected is up to twice too high among bright stars, but a scatter below that is luck.
	variance := max((n*seen+2*expected)/(n+1), (outer.variance[0]+value*value*outer.variance[1])/4)
	const finest = 1e-4 // keeps the equations of a mosaic well scaled
	return ratio{value * math.Exp(-shift), math.Sqrt(variance/(outer.sum[firstFrame]*outer.sum[firstFrame]) + doubt + finest*finest)}, seeing
}

// withoutStrays drops the votes that miss by far more than the scale of the rest. If half of the sources do, none can be blamed.
func withoutStrays(votes []vote, ratio, scale float64) []vote {
	strays := func(v vote) bool { return v.miss*v.miss > straySigmas*straySigmas*max(scale*scale*v.variance, v.noise) }
	majority := 0
	for _, v := range votes {
		if !strays(v) {
			majority++
		} else if v.isOfSource(ratio) {
			majority--
		}
	}
	return slices.DeleteFunc(votes, func(v vote) bool { return strays(v) && (majority > 0 || !v.isOfSource(ratio)) })
}

// pool adds up the votes' photometry, by their weights.
func pool(votes []vote, of func(*aperture) *photometry) (total photometry) {
	for _, v := range votes {
		weight, p := v.signal/v.variance, of(v.aperture)
		for k, sum := range p.sum {
			total.sum[k] += weight * sum
		}
		for k, variance := range p.variance {
			total.variance[k] += weight * weight * variance
		}
	}
	return total
}

// seeingBias returns the share by which seeing has changed the ratio, the variance that is left after mending that, and the most that the seeing may differ.
// A blur adds to each sum in proportion to its Laplacian. The inner apertures feel more of it, and so tell how much there is.
func seeingBias(outer, inner photometry, value, expected float64) (shift, doubt, most float64) {
	felt := func(p photometry) float64 { return p.sum[laplacian] / p.sum[secondFrame] }
	noise := func(p photometry) float64 {
		return (p.variance[0]/(value*value) + p.variance[1]) / (p.sum[secondFrame] * p.sum[secondFrame])
	}
	seen, lever := inner.sum[firstFrame]/inner.sum[secondFrame]/value-1, felt(inner)-felt(outer)
	variance := noise(inner) + noise(outer)
	prior := 4 * expected * expected
	change := seen * lever * prior / (lever*lever*prior + variance)
	limit := math.Abs(seen) / 2
	shift = max(-limit, min(change*felt(outer), limit))
	// The far wings of stars are no Laplacian. Beyond it, the outer apertures lose from none to 15% of what the inner ones do.
	const wings = 0.07
	sure := max(0, seen*seen-variance)
	doubt = felt(outer)*felt(outer)*prior*variance/(lever*lever*prior+variance) + 4*wings*wings*sure + shift*shift/4
	const least = 0.05 // as the seeing also changes across a frame
	return shift + wings*seen*sure/(sure+variance), doubt, least + 2*math.Sqrt(seen*seen+variance)/math.Abs(lever)
}

package background

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// GainScratch is about the bytes that one thread needs to match gains.
const GainScratch = 16 << 20

const (
	// A frame is compared with its nearest neighbours, and with a few far ones that keep errors from adding up.
	nearPartners, farPartners = 4, 2
	// Frames that are still apart try further neighbours, this many times in all.
	partnerRounds = 6
)

// GainMatching is the task of bringing some frames to one scale.
type GainMatching struct {
	Frames []Frame
	Index  *sphere.Index // of their balls
	// Reference keeps a factor of 1; −1 is none. In a group without one, the factors' geometric mean is 1.
	Reference int
	Pool      *source.Pool
	Threads   int
	Progress  func(done, total int)
}

// Gain is what one plane of a frame must be multiplied by.
type Gain struct {
	Factor float64
	// Error is its relative σ: against its neighbours, or against its group's scale if that is more. It is infinite if no overlap has anything to measure.
	Error float64
	// Group numbers the sets of frames that measured overlaps join.
	Group int
}

// pair is two frames, and the ratio of the first one's signal to the second's.
type pair struct {
	frames [2]int
	ratio
}

// Match returns the gain that the planes from first up to end share, in each frame.
func (m *GainMatching) Match(ctx context.Context, first, end int) ([]Gain, error) {
	var measured []pair
	tried, groups := map[[2]int]bool{}, gainSystem(len(m.Frames), nil, nil).groups()
	meters := make([]gainMeter, parallel.Threads(m.Threads))
	for round := range partnerRounds {
		pairs := m.choosePairs(groups, tried)
		if len(pairs) == 0 {
			break
		}
		var mu sync.Mutex
		done := 0
		err := parallel.Each(ctx, len(pairs), m.Threads, func(worker, n int) error {
			err := m.measure(ctx, &meters[worker], &pairs[n], first, end)
			mu.Lock()
			defer mu.Unlock()
			if done++; round == 0 {
				m.Progress(done*len(m.Frames)/len(pairs), len(m.Frames))
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		measured = append(measured, slices.DeleteFunc(pairs, func(p pair) bool { return !p.isKnown() })...)
		groups = gainSystem(len(m.Frames), measured, nil).groups()
	}
	return m.solve(ctx, measured, groups)
}

// choosePairs returns pairs that have not been tried, of frames that are not yet in one group.
func (m *GainMatching) choosePairs(groups []int, tried map[[2]int]bool) (pairs []pair) {
	var others []int
	distances := make([]float64, len(m.Frames))
	for i := range m.Frames {
		key := func(j int) [2]int { return [2]int{min(i, j), max(i, j)} }
		others = slices.DeleteFunc(m.Index.Meeting(others, m.Frames[i].Ball), func(j int) bool { return groups[i] == groups[j] || tried[key(j)] })
		for _, j := range others {
			distances[j] = sphere.Chord(m.Frames[i].Ball.Centre, m.Frames[j].Ball.Centre)
		}
		after := func(j int) int { return (j - i + len(m.Frames)) % len(m.Frames) }
		slices.SortFunc(others, func(a, b int) int { return cmp.Or(cmp.Compare(distances[a], distances[b]), after(a)-after(b)) })
		for k := range min(len(others), nearPartners+farPartners) {
			if far := len(others) - nearPartners; k >= nearPartners && far > farPartners {
				k = nearPartners + (k-nearPartners+1)*far/(farPartners+1)
			}
			pairs = append(pairs, pair{frames: key(others[k])})
		}
	}
	return slices.DeleteFunc(pairs, func(p pair) bool {
		repeated := tried[p.frames]
		tried[p.frames] = true
		return repeated
	})
}

func (m *GainMatching) measure(ctx context.Context, meter *gainMeter, p *pair, from, end int) error {
	if i, j := p.frames[0], p.frames[1]; m.Frames[j].Side > 1.01*m.Frames[i].Side { // the cells are the coarser frame's
		p.frames = [2]int{j, i}
	}
	frames := [2]*Frame{&m.Frames[p.frames[0]], &m.Frames[p.frames[1]]}
	return m.Pool.Use(frames[0].Source, func(first *source.Data) error {
		return m.Pool.Use(frames[1].Source, func(second *source.Data) (err error) {
			ratios := make([]ratio, end-from)
			for k := 0; err == nil && k < len(ratios); k++ {
				ratios[k], err = meter.measure(ctx, frames, [2]*source.Data{first, second}, from+k)
			}
			p.ratio = sharedRatio(ratios)
			return err
		})
	})
}

// gainSystem is the normal equations of the factors' logarithms, which add as the offsets of skies do.
// Given a solution, it trusts a pair less the more that it disagrees with that.
func gainSystem(frames int, pairs []pair, solution []float64) *system {
	s := newSystem(frames, false)
	for _, p := range pairs {
		i, j := p.frames[0], p.frames[1]
		step, variance := -math.Log(p.value), p.sigma*p.sigma
		if solution != nil {
			miss := (solution[3*i] - solution[3*j] - step) / 3
			variance += miss * miss
		}
		o := overlap{other: j}
		o.matrix[0][0], o.matrix[3][3], o.matrix[0][3] = 1/variance, 1/variance, -1/variance
		o.right[0], o.right[3] = step/variance, -step/variance
		s.add(i, &o)
	}
	return s
}

func (m *GainMatching) solve(ctx context.Context, pairs []pair, groups []int) (gains []Gain, err error) {
	var logs []float64
	var s *system
	for range 3 {
		s = gainSystem(len(m.Frames), pairs, logs)
		if logs, err = s.solve(ctx, [2]float64{}); err != nil {
			return nil, err
		}
	}
	drifts, err := m.drifts(ctx, pairs, groups)
	if err != nil {
		return nil, err
	}
	for i, log := range m.anchored(logs, groups) {
		gains = append(gains, Gain{Factor: math.Exp(log), Error: max(1/math.Sqrt(s.diagonal[i][0][0]), drifts[i]), Group: groups[i]})
	}
	return gains, nil
}

// anchored returns each frame's part of a solution, less that of the reference or the mean of its group.
func (m *GainMatching) anchored(solution []float64, groups []int) (logs []float64) {
	sums, counts := make([]float64, len(groups)), make([]float64, len(groups))
	for i, g := range groups {
		if m.Reference < 0 || groups[m.Reference] != g || i == m.Reference {
			sums[g], counts[g] = sums[g]+solution[3*i], counts[g]+1
		}
	}
	for i, g := range groups {
		logs = append(logs, solution[3*i]-sums[g]/counts[g])
	}
	return logs
}

// drifts returns how far the pairs' errors move each frame's logarithm. Along a chain they add up.
// The system is too large to invert, so it is solved for some errors of random sign.
func (m *GainMatching) drifts(ctx context.Context, pairs []pair, groups []int) ([]float64, error) {
	const draws = 24
	drifts, drawn, random := make([]float64, len(groups)), slices.Clone(pairs), rand.New(rand.NewPCG(1, 1))
	for range draws {
		for k := range drawn {
			drawn[k].value = math.Exp(drawn[k].sigma * float64(2*random.IntN(2)-1))
		}
		solution, err := gainSystem(len(groups), drawn, nil).solve(ctx, [2]float64{})
		if err != nil {
			return nil, err
		}
		for i, log := range m.anchored(solution, groups) {
			drifts[i] = math.Hypot(drifts[i], log/math.Sqrt(draws))
		}
	}
	return drifts, nil
}

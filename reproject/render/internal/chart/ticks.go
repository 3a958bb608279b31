package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/reproject/render/internal/caption"
)

type tick struct {
	text          string
	value, height float64
}

// ticks takes multiples of one round step if the bar is linear. Otherwise it takes ever finer steps,
// each where the stretch has left room for it. All have the same decimals, and share the factor, which may be empty.
func (b *Bar) ticks(length, room float64) (ticks []tick, factor string) {
	span := b.High - b.Low
	if b.Whole {
		room = min(room, 20)
	}
	steps := []float64{roundUp(span * min(room/length, 0.5))}
	if linear := math.Abs(b.Height(b.Low+span/2)-0.5) < 0.01; !linear {
		steps = []float64{math.Pow(10, math.Ceil(math.Log10(span)))}
		for power := steps[0] / 10; len(steps) < 16; power /= 10 {
			steps = append(steps, 5*power, 2*power, power)
		}
	}
	power, decimals := b.commonPower(), 0
	unit := math.Pow(10, float64(power))
	for _, step := range steps {
		if b.Whole {
			step = max(step, 1)
		}
		for n := range int(length/room) + 1 {
			value := (math.Ceil(b.Low/step) + float64(n)) * step
			height := b.Height(value) * length
			crowded := slices.ContainsFunc(ticks, func(t tick) bool { return math.Abs(t.height-height) < 0.99*room })
			tooFine := (b.Height(value+step)-b.Height(value-step))*length < 0.99*room
			if value <= b.High && !crowded && !tooFine {
				ticks, decimals = append(ticks, tick{value: value, height: height}), max(decimals, decimalsOf(step/unit))
			}
		}
	}
	for i, t := range ticks {
		ticks[i].text = strings.ReplaceAll(strconv.FormatFloat(t.value/unit, 'f', decimals, 64), "-", "−")
	}
	if power != 0 {
		factor = "×10" + caption.Raised(power)
	}
	return ticks, factor
}

// commonPower returns the power of ten that is taken out of the ticks, to keep them short.
func (b *Bar) commonPower() int {
	largest := max(math.Abs(b.Low), math.Abs(b.High))
	// Ticks that differ only in their last digits would grow longer with a factor.
	narrow := largest >= 1 && largest < 1e17 && b.High-b.Low < 1e-3*largest
	if b.Whole || narrow || (largest >= 0.01 && largest < 1e5) {
		return 0
	}
	return int(math.Floor(math.Log10(largest)))
}

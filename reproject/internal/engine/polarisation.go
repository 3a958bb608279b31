package engine

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/background"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/stokes"
	"github.com/skywarp/skywarp/wcs/frame"
)

// What becomes of Stokes Q and U.
const (
	turnStokes = "turn"
	toIAU      = "iau"
	toCOSMO    = "cosmo"
	keepStokes = "keep"
)

const orKeep = "`Options.Polarisation = \"keep\"`"

// Polarisation says which planes are turned to the output's north, and what convention the output has.
type Polarisation struct {
	Groups [][]int // each is a [stokes.Group]
	COSMO  bool
}

// stokesCards is what the header is to say of Q and U.
type stokesCards struct {
	settled             bool
	convention, history string
}

// PlanTurns settles what becomes of Q and U, and tells of it. Without it every plane is resampled by itself.
// It needs the rule that combines the inputs. [Job.RecordTurns] follows once there is a header.
func (j *Job) PlanTurns() error {
	if !slices.Contains([]string{"", turnStokes, toIAU, toCOSMO, keepStokes}, j.Polarisation) {
		return fmt.Errorf("unknown `Options.Polarisation` %q; use %s, %s, %s or %s", j.Polarisation, turnStokes, toIAU, toCOSMO, keepStokes)
	}
	first := &j.Inputs[0]
	layout, err := j.stokesLayout()
	converts := j.Polarisation == toIAU || j.Polarisation == toCOSMO
	switch {
	case err != nil:
		return err
	case j.Polarisation == keepStokes:
		j.keepStokes(&layout)
		return nil
	case layout.IsEmpty() && first.Stokes != nil && first.Stokes.Claimed && j.Planes() > 1 && j.northTurns():
		j.Warn(first.Name + ": POLAR = T, but no columns are named as Q and U, so none is turned; name them Q_STOKES and U_STOKES")
	}
	if obstacle := j.obstacleToTurning(); obstacle != "" && !layout.IsEmpty() {
		if converts {
			return fmt.Errorf("%s: %s, so `Options.Polarisation` %s cannot be honoured; leave it out", first.Name, obstacle, j.Polarisation)
		}
		if j.northTurns() {
			j.Warn(fmt.Sprintf("%s: %s, so its Stokes planes are not turned to the output's north", first.Name, obstacle))
		}
		return nil
	}
	j.warnOfUnturned(&layout)
	if len(layout.Groups) == 0 && converts && len(layout.Alone) == 0 {
		return fmt.Errorf("%s has no Stokes U for `Options.Polarisation` %s to convert; it needs a STOKES axis, or `InputOptions.Column` all", first.Name, j.Polarisation)
	}
	if len(layout.Groups) == 0 {
		return nil
	}
	if err := j.settleConventions(&layout); err != nil || !j.JudgesInputs() {
		return err
	}
	return j.checkSameBasis("drizzle's clipping")
}

// stokesLayout sorts the planes, which must be the same in all inputs.
func (j *Job) stokesLayout() (stokes.Layout, error) {
	first, cube := &j.Inputs[0], stokes.Cube{Cards: j.AxisCards, Lengths: j.OtherAxes}
	// An image in memory is one list of planes, which only its header can divide among several axes.
	if len(first.Files) == 0 && j.Planes() > 1 && cube.HasStokes() && cube.Axes() > len(cube.Lengths) {
		if first.Stokes == nil || (&Job{OtherAxes: first.Stokes.Lengths}).Planes() != j.Planes() {
			return stokes.Layout{Unturned: []string{"the STOKES axis, whose length no NAXISn card gives,"}}, nil
		}
		cube.Lengths = first.Stokes.Lengths
	}
	layout, names := cube.Layout(first.Stokes), cube.Names(first.Stokes)
	for i := 1; i < len(j.Inputs); i++ {
		in := &j.Inputs[i]
		if in.Stokes == first.Stokes {
			continue
		}
		if own := cube.Names(in.Stokes); !slices.EqualFunc(own, names, strings.EqualFold) {
			return layout, fmt.Errorf("%s has the columns %s, and %s has %s; mosaic one `InputOptions.Column` at a time",
				first.Name, strings.Join(names, ", "), in.Name, strings.Join(own, ", "))
		}
		if layout.IsEmpty() { // one plane, which only some of the inputs mark
			layout.Alone = cube.Layout(in.Stokes).Alone
		}
	}
	return layout, nil
}

// obstacleToTurning says why planes that are marked as Q and U do not turn as those do, or is empty.
func (j *Job) obstacleToTurning() string {
	switch marks := j.Inputs[0].Stokes; {
	case marks != nil && marks.Role != "":
		return "it accompanies another image (" + marks.Role + ")"
	case j.Combine.IsBitwise() || j.Combine.IsOfWeights():
		return "the rule " + j.Combine.Rule + " takes it for a mask or a weight"
	case j.Geometry.Frame.System() == frame.SystemOther:
		return "its frame is not of the sky"
	}
	return ""
}

// sharesNorth reports whether an input's north is the output's.
func (j *Job) sharesNorth(in *Input) bool {
	if in.Source.Frame.System() == frame.SystemOther {
		return in.Sun == nil && in.Source.Frame == j.Geometry.Frame
	}
	_, shared := stokes.PoleOf(j.Geometry.Frame, in.Source.Frame)
	return shared
}

func (j *Job) northTurns() bool {
	return slices.ContainsFunc(j.Inputs, func(in Input) bool { return !j.sharesNorth(&in) })
}

func (j *Job) averages() bool { return !resample.IsPoint(j.Method) || j.Inputs[0].Oversample > 1 }

// showsAPole reports whether the output has pixels near a pole that the inputs share with it.
func (j *Job) showsAPole() bool {
	grid := sphere.Everywhere
	if j.WCS != nil {
		grid, _, _ = j.Geometry.Bounds()
	}
	return slices.ContainsFunc(j.Inputs, func(in Input) bool {
		chord := stokes.Cap(in.Scale, j.Geometry.Scale, j.averages())
		return stokes.NearPoles(in.Ball, r3.Vec{Z: 1}, chord) && stokes.NearPoles(grid, r3.Vec{Z: 1}, chord)
	})
}

func (j *Job) warnOfUnturned(layout *stokes.Layout) {
	harm := "they are still measured from the input's north"
	if len(layout.Alone)+len(layout.Unturned) == 0 {
		return
	}
	if !j.northTurns() {
		if harm = "they are wrong near the poles, where north spins"; !j.showsAPole() {
			return
		}
	}
	first, mend := &j.Inputs[0], "put Q and U in one cube with a STOKES axis"
	if first.HEALPix && j.Planes() == 1 {
		mend = "reproject Q and U together, with `InputOptions.Column` all"
	} else if first.HEALPix {
		mend = "the map needs Q with U, and QQ with QU and UU"
	}
	if len(layout.Alone) > 0 {
		j.Warn(fmt.Sprintf("%s: the values of %s cannot be turned alone, so %s; %s", first.Name, strings.Join(layout.Alone, ", "), harm, mend))
	}
	if len(layout.Unturned) > 0 {
		j.Warn(fmt.Sprintf("%s: the values of %s are not turned, so %s; only Stokes Q and U and their covariances can be",
			first.Name, strings.Join(layout.Unturned, ", "), harm))
	}
}

// warnOfBeamAtAPole tells of Q and U that are convolved where north spins. At r from a pole a Gaussian
// takes 2σ²/r² off them, which is 0.1% at 19 of its widths.
func (j *Job) warnOfBeamAtAPole() {
	if j.Beam == "" || j.Turned == nil || !slices.ContainsFunc(j.Turned.Groups, func(g []int) bool { return len(g) > 1 }) {
		return
	}
	const widths = 20
	major, _ := j.Header.Float("BMAJ")
	chord := 2 * math.Sin(min(90, widths*major)*math.Pi/360)
	for _, in := range j.Inputs {
		if in.Stages != nil && stokes.NearPoles(in.Extent, r3.Vec{Z: 1}, chord) {
			j.Warn(fmt.Sprintf("%s: `Options.Beam` mixes Q and U of different norths within %d beams of the pole of %s, and they are wrong there; "+
				"first reproject it into a frame whose pole is further off", in.Name, widths, in.Source.Frame))
			return
		}
	}
}

// keepStokes notes the convention of planes that are left as they are, since the default is not the same for every output.
func (j *Job) keepStokes(layout *stokes.Layout) {
	if len(layout.Groups) == 0 {
		return
	}
	first := &j.Inputs[0]
	convention, _ := first.Stokes.Convention(first.HEALPix) // an unknown one keeps its card
	j.stokesCards = stokesCards{settled: convention != "", convention: convention, history: "Stokes Q and U resampled as they stand, not turned"}
	for _, in := range j.Inputs {
		if own, _ := in.Stokes.Convention(in.HEALPix); own != convention {
			j.Warn(fmt.Sprintf("the conventions (POLCCONV) of %s and %s differ, and %s mixes their opposite signs of U", first.Name, in.Name, orKeep))
			j.stokesCards.convention = ""
			return
		}
	}
}

func (j *Job) settleConventions(layout *stokes.Layout) error {
	convention, mirrored := map[string]string{toIAU: stokes.IAU, toCOSMO: stokes.COSMO}[j.Polarisation], 0
	chosen := convention != ""
	for i := range j.Inputs {
		in := &j.Inputs[i]
		own, err := in.Stokes.Convention(in.HEALPix)
		if err != nil {
			return fmt.Errorf("%s: %w, or leave Q and U as they are with %s", in.Name, err, orKeep)
		}
		if convention, in.COSMO = cmp.Or(convention, own), own == stokes.COSMO; own != convention && in.Face <= 1 {
			mirrored++
		}
	}
	j.Turned = &Polarisation{COSMO: convention == stokes.COSMO}
	for _, g := range layout.Groups {
		j.Turned.Groups = append(j.Turned.Groups, g)
	}
	j.stokesCards = stokesCards{settled: true, convention: convention}
	if layout.Turns() && j.northTurns() {
		j.stokesCards.history = "Stokes Q and U turned to the north of " + j.Geometry.Frame.String()
		j.Warn(fmt.Sprintf("%s, in the %s convention; %s leaves them as they are", strings.Replace(j.stokesCards.history, "turned", "are turned", 1), convention, orKeep))
	}
	switch usual := stokes.Usual(j.WCS == nil); {
	case chosen:
	case mirrored > 0:
		j.Warn(fmt.Sprintf("U changes its sign in %d of the inputs, to have the convention of the first (POLCCONV = '%s')", mirrored, convention))
	case usual != convention:
		j.Warn(fmt.Sprintf("U keeps the sign of the %s convention, as POLCCONV says, though programs expect %s of such an output; `Options.Polarisation` %s converts it",
			convention, usual, strings.ToLower(usual)))
	}
	return nil
}

// RecordTurns adds to the header what became of Q and U, and tells if the beam that it names spoils them.
func (j *Job) RecordTurns() {
	c := j.stokesCards
	if c.settled {
		j.Header.Delete(stokes.ConventionKeys...)
	}
	if c.convention != "" {
		j.Header.Set(stokes.ConventionKeys[0], c.convention, "convention for the sign of Stokes U")
	}
	if c.history != "" {
		j.Header.AddHistory("skywarp: " + c.history)
	}
	j.warnOfBeamAtAPole()
}

// CheckSameBasis refuses inputs whose planes of Q and U cannot be compared as they stand, as matching them does.
func (j *Job) CheckSameBasis() error {
	return j.checkSameBasis("`Options.MatchBackground` and `Options.MatchGain`")
}

func (j *Job) checkSameBasis(comparer string) error {
	first := &j.Inputs[0]
	for i := 1; j.Turned != nil && i < len(j.Inputs); i++ {
		in := &j.Inputs[i]
		if _, shared := stokes.PoleOf(in.Source.Frame, first.Source.Frame); !shared || in.COSMO != first.COSMO {
			return fmt.Errorf("%s and %s differ in their frames or in POLCCONV, so %s cannot compare their Q and U; "+
				"reproject them into one frame and convention first", first.Name, in.Name, comparer)
		}
	}
	return nil
}

// turnSkies returns the measured skies of an input's planes as they are after the turn at its middle.
// Over a wide field the turn varies, so Q and U then have their mean noise.
func (j *Job) turnSkies(in *Input, sky background.Sky) []background.Sky {
	if j.Turned == nil || j.JudgesInputs() { // drizzle clips the planes as they stand
		return sky.Slices
	}
	skies := slices.Clone(sky.Slices)
	if skies == nil {
		// Planes that are alike keep their noise, and only clipping needs their levels.
		if j.Combine.Rule != combine.Clipped || (j.sharesNorth(in) && in.COSMO == j.Turned.COSMO) {
			return nil
		}
		skies = slices.Repeat([]background.Sky{sky}, j.Planes())
	}
	pole, shared := stokes.PoleOf(j.Geometry.Frame, in.Source.Frame)
	turn := stokes.Toward(pole, in.Extent.Centre)
	if in.COSMO {
		turn = cmplx.Conj(turn)
	}
	const narrow = 10 // degrees
	for _, g := range j.Turned.Groups {
		if len(g) == 2 && !shared {
			q, u := &skies[g[0]], &skies[g[1]]
			level, share := complex(q.Level, u.Level)*turn, 0.5
			if in.Extent.Degrees() < narrow {
				share = imag(turn) * imag(turn)
			}
			mix := func(own, other float64) float64 { return math.Sqrt((1-share)*own*own + share*other*other) }
			q.Level, u.Level, q.Noise, u.Noise = real(level), imag(level), mix(q.Noise, u.Noise), mix(u.Noise, q.Noise)
		}
		if odd := &skies[g[stokes.Group(g).Odd()]]; in.COSMO != j.Turned.COSMO {
			odd.Level = -odd.Level
		}
	}
	return skies
}

// turning returns a worker's sampler, made to turn an input's Q and U if the job has any.
func (w *worker[T]) turning(s resample.Sampler[T], in *Input) resample.Sampler[T] {
	if w.Turned == nil {
		return s
	}
	if w.turner == nil {
		w.turner = resample.NewTurner[T](w.Turned.Groups, max(w.Tolerance, 0), w.averages())
	}
	return w.turner.Over(s, w.Geometry, in.COSMO, w.Turned.COSMO)
}

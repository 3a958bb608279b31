package meaning

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

const toOneScale = "`InputOptions.ZeroPointKey` or `InputOptions.FluxScaleKey`"

// Warnings tells of values that are combined or resampled against their meaning. They need no shares.
func (m *Mix) Warnings() (warnings []string) {
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if m.Derived { // each input counts by its own noise, or as bits
		return nil
	}
	first := &m.Parts[0]
	// Whoever scales the inputs has taken charge of their units and zero points.
	matched := !m.any(func(p Part) bool { return p.matched == nil })
	scaled := matched || m.zeroPointKey != "" || m.any(func(p Part) bool { return p.Scale != 1 })
	if i := slices.IndexFunc(m.Parts, func(p Part) bool { return !p.Unit.Is(first.Unit) && p.Scale == first.Scale }); i >= 0 && m.zeroPointKey == "" && !matched {
		warn("BUNIT is '%s' in %s but '%s' in %s; the values are combined as they stand, unless %s brings them to one scale",
			first.Unit, first.Name, m.Parts[i].Unit, m.Parts[i].Name, toOneScale)
	}
	otherColumns := func(p Part) bool {
		return p.Unit.Is(first.Unit) && !p.columnUnits.Is(first.columnUnits) && p.Scale == first.Scale
	}
	if i := slices.IndexFunc(m.Parts, otherColumns); i >= 0 && m.zeroPointKey == "" && !matched {
		warn("the columns' units (TUNITn or COLUNn) are%s in %s but%s in %s; the values are combined as they stand, so bring them to one scale first",
			cmp.Or(first.columnUnits, " not given"), first.Name, cmp.Or(m.Parts[i].columnUnits, " not given"), m.Parts[i].Name)
	}
	sensitivity := func(p *Part) float64 { return p.sensitivity }
	least, most := m.extremes(func(p *Part) float64 { return p.OfSum() * p.sensitivity })
	switch byScale, byArea := m.disagree(sensitivity); {
	case matched:
	case byScale && (!scaled || m.zeroPointKey != "" || least.Scale == most.Scale):
		warn("the zero points of %s (%s) and %s (%s) differ by %.3g mag; the values are combined as they stand, unless %s brings them to one scale",
			least.Name, least.zeroPointKey, most.Name, most.zeroPointKey, 2.5*math.Log10(most.Scale*most.sensitivity/(least.Scale*least.sensitivity)), toOneScale)
	case byArea:
		warn("%s and %s have pixels of different sizes, so their zero points end up %.3g mag apart; to keep sums, use `Options.ConserveFlux`",
			least.Name, most.Name, 2.5*math.Log10(most.OfSum()/least.OfSum()))
	case least == nil && !scaled && !m.Summed && first.Unit.IsTally() && m.varies(0.01, exposureOf):
		least, most = m.extremes(exposureOf)
		warn("%s and %s hold '%s' from exposures of %g and %g s; the values are combined as they stand, unless %s brings them to one scale",
			least.Name, most.Name, first.Unit, least.Exposure, most.Exposure, toOneScale)
	}
	hasBeam := func(p Part) bool { return !math.IsNaN(p.Beam.Major) }
	if i := slices.IndexFunc(m.Parts, func(p Part) bool { return p.Unit.IsPerBeam() && hasBeam(p) && !first.Beam.Matches(p.Beam) }); i > 0 && first.Unit.IsPerBeam() {
		warn("%s and %s are per beam, but their beams (BMAJ, BMIN, BPA) differ; `Options.Beam` common gives them one", first.Name, m.Parts[i].Name)
	}
	checked := map[Unit]bool{}
	for _, p := range m.Parts {
		if checked[p.Unit] || math.Abs(p.AreaRatio-1) <= 0.01 {
			continue
		}
		if checked[p.Unit] = true; p.Unit.IsAmount() && !p.Flux {
			warn("%s: BUNIT = '%s' is an amount in each pixel, and the output's pixels have %.3g times the area; "+
				"to keep sums, use `Options.ConserveFlux`", p.Name, p.Unit, p.AreaRatio)
		} else if p.Unit.IsBrightness() && p.Flux {
			warn("%s: BUNIT = '%s' is a brightness, which `Options.ConserveFlux` multiplies by %.3g; "+
				"to keep the unit, use `Options.ConserveFlux = false`", p.Name, p.Unit, p.AreaRatio)
		}
	}
	return warnings
}

func exposureOf(p *Part) float64 { return p.Exposure }

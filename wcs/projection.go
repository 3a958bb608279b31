package wcs

import (
	"errors"
	"slices"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

func projectionCode(code string) string {
	if code == "GLS" {
		return "SFL"
	}
	return code
}

func hasParameter(info proj.Info, m int) bool {
	return slices.ContainsFunc(info.Parameters, func(p proj.Parameter) bool { return p.M == m })
}

// readParameters reads what the PV cards say about the projection and the pole.
func (r *reader) readParameters(k *keywords) {
	info, _ := proj.Lookup(projectionCode(k.code))
	k.pv = map[int]float64{}
	var old, unused []string
	onLon := map[int]float64{}
	for _, name := range r.cards.Keys("PROJP", "PV") { // PROJP comes before PV, and so yields to it
		if r.used[name] || name.Stem == "PV" && !r.isSky(name.I) {
			continue
		}
		card := r.card(name)
		switch value := r.finite(card); {
		case name.I == r.lon.Number && name.J <= lastPoleParameter:
			onLon[name.J] = value
		case name.I == r.lon.Number && value != 0:
			r.fail(card, "a polynomial in PV cards is known only for TAN and TPV; remove the cards to use %s alone", k.code)
		case name.I != r.lon.Number && k.code != "NCP" && hasParameter(info, name.J):
			k.pv[name.J] = value
			if name.Stem == "PROJP" && !r.has(key("PV", r.lat.Number, name.J)) {
				old = append(old, card.Key)
			}
		case value != 0:
			unused = append(unused, card.Key)
		}
	}
	r.warnAbout(old, "old spelling, read as PV%d_m", r.lat.Number)
	r.warnAbout(unused, "ignored, since %s has no such parameter", k.code)
	if k.code == "ZPN" {
		r.takeIRAFParameters(k)
	}
	r.readPole(k, info, onLon)
}

// takeIRAFParameters falls back on the WAT cards. The two sets are never mixed.
func (r *reader) takeIRAFParameters(k *keywords) {
	inWAT := r.watParameters()
	if len(k.pv) == 0 {
		k.pv = inWAT
		return
	}
	for m, value := range inWAT {
		if k.pv[m] != value {
			r.warn("projp in the WAT cards is ignored: it disagrees with the PV cards, which take precedence")
			return
		}
	}
}

// buildSky fills in the steps from the plane to the sky.
func (r *reader) buildSky(k *keywords, chain *model.Chain) {
	code, pv := projectionCode(k.code), k.pv
	if code == "NCP" {
		sin, cos := sincos(k.crval[1])
		if sin == 0 {
			r.fail(r.card(key("CRVAL", r.lat.Number, 0)), "NCP cannot be centred on the equator; use SIN")
			return
		}
		pv = map[int]float64{2: cos / sin}
	}
	projection, err := proj.New(code, pv)
	if err != nil {
		r.failProjection(err)
		return
	}
	info, _ := proj.Lookup(code)
	chain.Projection, chain.Axes = projection, r.orient(k)
	fiducial := frame.Vector(k.pole.fiducial[0], k.pole.fiducial[1])
	if info.Zenithal {
		// From native to ρ/θ: the pole comes first, and θ = φ − 90°.
		x, y, z := chain.Axes[0], chain.Axes[1], chain.Axes[2]
		chain.Axes[0], chain.Axes[1], chain.Axes[2] = z, y, opposite(x)
		fiducial.X, fiducial.Z = fiducial.Z, -fiducial.X
	}
	if k.pole.offset {
		var visible bool
		if chain.Origin, visible = projection.Project(fiducial); !visible {
			r.fail(r.card(key("PV", r.lon.Number, 2)), "%s does not show this fiducial point, so it cannot be the origin", code)
		}
	}
}

func (r *reader) failProjection(err error) {
	culprit := key("CTYPE", r.lat.Number, 0)
	if bad, ok := errors.AsType[*proj.ParameterError](err); ok {
		culprit = key("PV", r.lat.Number, bad.M)
		if old := (wcskeys.Key{Stem: "PROJP", J: bad.M}); r.has(old) && !r.has(culprit) {
			culprit = old
		}
	}
	card := r.card(culprit)
	r.failWith(&KeywordError{Keyword: card.Key, Value: card.Value, Reason: err.Error(), Err: err})
}

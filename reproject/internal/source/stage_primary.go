package source

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// DefaultCutoff is the least response of a primary beam that is used.
const DefaultCutoff = 0.1

// CorrectedHistory is the line of HISTORY in an output that has been divided by its primary beam.
const CorrectedHistory = "skywarp: divided by the primary beam"

// These are the names that CASA gives a primary beam, and an image that has been divided by it.
var (
	primaryBeamName = lazy.Compile(`(?i)[._-]pb([._-]tt0)?$`)
	correctedName   = lazy.Compile(`(?i)[._-]pbcor`)
)

func (o *Options) checkPrimaryBeam() error {
	if c := o.PrimaryBeamCutoff; !(c >= 0 && c <= 1) {
		return fmt.Errorf("`InputOptions.PrimaryBeamCutoff` %g must be above 0 and at most 1", c)
	} else if c != 0 && o.PrimaryBeam == "" {
		return errors.New("`InputOptions.PrimaryBeamCutoff` needs `InputOptions.PrimaryBeam`")
	}
	if o.PrimaryBeam != "" && o.PrimaryBeam == o.WeightMap {
		return errors.New("a primary beam weighs the pixels by itself, so `InputOptions.WeightMap` would count it twice; leave that out")
	}
	return nil
}

// IsWeighted reports whether each pixel has a weight of its own.
func (o *Options) IsWeighted() bool { return o.WeightMap != "" || o.PrimaryBeam != "" }

func (d *Data) openPrimaryBeam(hdu *fits.HDU, open opener) (err error) {
	spec := d.options.PrimaryBeam
	if spec == "" {
		return nil
	}
	if d.primary, err = d.openCompanion(hdu, spec, "primary beam", open); err != nil {
		return fmt.Errorf("%s: its primary beam (%s): %w", hdu, spec, err)
	}
	if d.weight == nil {
		d.weight = &plane{memory: 1.0}
	}
	if sign := signOfCorrection(hdu); sign != "" {
		d.warn("its %s says that it has been divided by its primary beam already, which `InputOptions.PrimaryBeam` does again; give the uncorrected image", sign)
	}
	return nil
}

// signOfCorrection returns what says that an image has been divided by its primary beam, or "".
func signOfCorrection(hdu *fits.HDU) string {
	for c := range hdu.Header().All() {
		if c.Key == "HISTORY" && strings.Contains(c.Comment, CorrectedHistory) {
			return "HISTORY"
		}
	}
	if correctedName.MatchString(filepath.Base(hdu.File().Name())) {
		return "name"
	}
	return ""
}

// readCorrected divides by the primary beam P. A mean by the weights that follow is then Σ(I·P/σ²) / Σ(P²/σ²).
func (w *Window[T]) readCorrected(d *Data, r request, how *Reading) error {
	s, n := w.staging, r.rect.Dx()*r.rect.Dy()
	lower, err := s.below(d, r.rect, r.plane, r.wrap, how)
	if err != nil {
		return err
	}
	w.copyFrom(lower)
	s.total = kernel.Resize(s.total, n)
	if err := readPadded(d.primary, s.total, r, T(math.NaN())); err != nil {
		return err
	}
	byUncertainty := len(w.Variance) > 0 && d.options.WeightMap == ""
	cutoff := T(float32(cmp.Or(d.options.PrimaryBeamCutoff, DefaultCutoff)))
	for i, response := range s.total {
		if response > mostResponse {
			return fmt.Errorf("%s: its primary beam (%s) holds %g; it must be a response, which is 1 at its peak", d.HDU, d.options.PrimaryBeam, response)
		}
		if !(response >= cutoff) {
			response = T(math.NaN())
		}
		w.Values[i] /= response
		if s.noise[i] /= response * response; len(w.Variance) > 0 {
			w.Variance[i] /= response * response
		}
		if byUncertainty {
			s.noise[i] = w.Variance[i]
		}
	}
	return nil
}

// The response of a whole mosaic may pass 1 where pointings overlap. One far above it is in percent, or is another kind of map.
const mostResponse = 5

package mosaic

import (
	"fmt"
	"slices"

	"github.com/skywarp/skywarp/reproject"
)

// A plan that uses one of the features below is of this version, and names them in Needs. A skywarp that lacks one
// then refuses the plan, and does not run it without. Any other plan stays at planVersion, which earlier releases read.
const planVersionWithNeeds = 3

// features says, for each name that Needs may hold, whether a plan uses it.
var features = map[string]func(*planRecord) bool{
	"modal-sky":    func(r *planRecord) bool { return r.ModalSky },
	"polarisation": func(r *planRecord) bool { return r.Stokes != nil },
	"whole-kernel": func(r *planRecord) bool { return r.WholeKernel },
	"debayer": func(r *planRecord) bool {
		return slices.ContainsFunc(r.InputOptions, func(o reproject.InputOptions) bool { return o.Debayer })
	},
	"gains": func(r *planRecord) bool {
		return slices.ContainsFunc(r.Inputs, func(in inputRecord) bool { return in.Gains != nil })
	},
	"levels": func(r *planRecord) bool {
		return slices.ContainsFunc(r.Inputs, func(in inputRecord) bool { return in.Levels != nil })
	},
	"stages": func(r *planRecord) bool {
		return slices.ContainsFunc(r.Inputs, func(in inputRecord) bool { return in.Stages != nil })
	},
	"solar": func(r *planRecord) bool {
		return slices.ContainsFunc(r.Inputs, func(in inputRecord) bool { return in.Sun != nil })
	},
}

// noteNeeds lists the features that a finished record uses.
func (r *planRecord) noteNeeds() {
	for name, used := range features {
		if used(r) {
			r.Version, r.Needs = planVersionWithNeeds, append(r.Needs, name)
		}
	}
	slices.Sort(r.Needs)
}

func (r *planRecord) checkNeeds() error {
	if r.Version > planVersionWithNeeds {
		return fmt.Errorf("it is of version %d, and this skywarp reads up to %d; upgrade skywarp", r.Version, planVersionWithNeeds)
	}
	for _, name := range r.Needs {
		if features[name] == nil {
			return fmt.Errorf("it needs the feature %q, which this skywarp lacks; upgrade skywarp", name)
		}
	}
	return nil
}

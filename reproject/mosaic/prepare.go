package mosaic

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/background"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

const defaultMeshFilter = 3

func isMeshFilter(side int) bool { return side >= 1 && side <= 7 && side%2 == 1 }

func (o *Options) complete() error {
	o.Combine, o.ClipSigma, o.MeshSize = cmp.Or(o.Combine, Mean), cmp.Or(o.ClipSigma, 4), cmp.Or(o.MeshSize, 128)
	o.MeshFilter = cmp.Or(o.MeshFilter, defaultMeshFilter)
	switch {
	case !isMeshFilter(o.MeshFilter):
		return fmt.Errorf("MeshFilter %d must be 1, 3, 5 or 7", o.MeshFilter)
	case o.ClipFraction != nil && (!(*o.ClipFraction >= 0) || math.IsInf(*o.ClipFraction, 0)):
		return fmt.Errorf("ClipFraction %g must be finite and not negative", *o.ClipFraction)
	case !slices.Contains([]string{"", MatchOffset, MatchPlane}, o.MatchBackground):
		return fmt.Errorf("unknown background correction %q; use %s or %s", o.MatchBackground, MatchOffset, MatchPlane)
	case !(o.ClipSigma > 0 && o.Feather >= 0) || math.IsInf(o.ClipSigma+o.Feather, 0) || o.MeshSize < 1:
		return fmt.Errorf("ClipSigma %g, Feather %g and MeshSize %d must be finite and not negative", o.ClipSigma, o.Feather, o.MeshSize)
	}
	return combine.CheckRule(o.Combine)
}

func (o *Options) measuresSky() bool { return o.WeightByNoise || o.Combine == Clipped }

// prepare does all that needs every input at once. The output, if there is one, is tried before any long work.
func prepare(ctx context.Context, inputs []*reproject.Input, grid reproject.Grid, out *engine.Output, o *Options) (*engine.Job, error) {
	if err := o.complete(); err != nil {
		return nil, err
	}
	sources := source.Of(inputs...)
	if err := o.checkAgainst(sources); err != nil {
		return nil, err
	}
	scaled, err := o.scaled(sources, engine.Grid(grid))
	if err != nil {
		return nil, err
	}
	job, err := engine.Begin(ctx, scaled, engine.Grid(grid), engine.Options(o.Options))
	if err != nil {
		return nil, err
	}
	if err := o.checkSun(job); err != nil {
		return nil, err
	}
	if job.IsMosaic = true; len(sources) > 1 || o.Combine != Mean {
		job.Combine.Rule, job.Combine.ClipSigma = o.Combine, o.ClipSigma
		job.Combine.ClipFraction = o.ClipFraction
	}
	job.Combine.Unsmoothed, job.WholeKernel = o.UnsmoothedNoise, o.WholeKernel
	if err := prepareBits(ctx, job, sources); err != nil {
		return nil, err
	}
	if err := prepareLinear(job, sources, o); err != nil {
		return nil, err
	}
	if err := checkLevels(job, o.SkyLevels); err != nil {
		return nil, err
	}
	measures := o.measuresSky() || o.MatchBackground != "" || o.MatchGain
	for _, s := range sources {
		if s.HEALPix && (measures || job.Combine.Derives() || o.SkyLevels != nil || o.SubtractBackground || o.Feather > 0 || (job.Method == reproject.Exact && len(sources) > 1)) {
			return nil, fmt.Errorf("%s: a HEALPix map has no edges or sky to measure in a mosaic; reproject it onto the grid first", s.Name)
		}
	}
	if err := job.PlanTurns(); err != nil {
		return nil, err
	}
	if err := job.PlanClipping(); err != nil {
		return nil, err
	}
	if err := job.CheckSameBasis(); err != nil && (o.MatchGain || o.MatchBackground != "") {
		return nil, err
	}
	if !o.MatchGain {
		job.WarnOfMeaning()
	}
	if out != nil && measures {
		if err := job.TryOutput(out); err != nil {
			return nil, err
		}
	}
	meshSize := 0
	if o.SubtractBackground {
		meshSize = o.MeshSize
	}
	for i := range job.Inputs {
		job.Inputs[i].Adjust.ByArea = job.ConserveFlux && !o.FlatSky
	}
	adjust(job, o.Feather, background.Cells{Side: meshSize, Filter: o.MeshFilter, Modal: o.ModalSky})
	subtractLevels(job, o.SkyLevels)

	pool := source.NewPool(job.PoolBytes())
	defer pool.Close()
	if err := matchOverlaps(ctx, job, pool, inputs, o); err != nil {
		return nil, err
	}
	if o.MatchGain { // which may have mended what there was to warn of
		job.WarnOfMeaning()
	}
	if o.measuresSky() || (o.SubtractBackground && job.NeedsSky()) {
		if err := measureSkies(ctx, job, pool, o); err != nil {
			return nil, err
		}
	}
	finishDerived(job)
	if err := job.Describe(ctx, pool); err != nil {
		return nil, err
	}
	job.RecordTurns()
	if recordChoices(job, sources, o); o.OutputCards != nil {
		o.OutputCards(job.Header)
	}
	return job, nil
}

// adjust sets what is the same for every input. Cells of side 0 subtract nothing.
func adjust(job *engine.Job, feather float64, cells background.Cells) {
	for i := range job.Inputs {
		a := &job.Inputs[i].Adjust
		if a.Feather = feather; cells.Side > 0 {
			a.Smooth = cells.Smooth(a.ByArea)
		}
	}
}

func recordChoices(job *engine.Job, sources []*source.Source, o *Options) {
	history := func(format string, args ...any) { job.Header.AddHistory("skywarp: " + fmt.Sprintf(format, args...)) }
	history("combined by %s, from %d inputs", o.Combine, min(len(sources), len(job.Inputs)))
	if o.SubtractBackground {
		history("background subtracted, in cells of %d pixels", o.MeshSize)
	}
	for _, choice := range []struct {
		made bool
		text string
	}{
		{o.SubtractBackground && o.MeshFilter != defaultMeshFilter, fmt.Sprintf("cells median-filtered over %d", o.MeshFilter)},
		{o.ModalSky, fmt.Sprintf("skies measured by the modes of cells of %d pixels", o.MeshSize)},
		{o.FlatSky, "skies taken not to follow pixel areas"},
		{o.Oversample > 1, fmt.Sprintf("oversampled %d times", o.Oversample)},
		{o.WholeKernel, "inputs used only where the whole kernel has valid pixels"},
		{o.SkyLevels != nil, "given sky levels subtracted"},
		{o.FluxScales != nil, "inputs scaled by given factors"},
		{o.MatchGain, "gains matched in the overlaps"},
		{o.FixedArea, "inputs scaled by the ratio of pixel areas at their middles"},
		{o.UnsmoothedNoise, "noise taken as before the kernel's smoothing"},
	} {
		if choice.made {
			history("%s", choice.text)
		}
	}
	if o.MatchBackground != "" {
		history("backgrounds matched by %s", o.MatchBackground)
	}
	scaled, in := 0, sources[0].Options
	for _, s := range sources {
		if s.FluxScale != 1 {
			scaled++
		}
	}
	if scaled > 0 {
		history("%d inputs scaled by %s", scaled, cmp.Or(in.ZeroPointKey, in.FluxScaleKey))
	}
	if scaled > 0 && in.ZeroPointKey == "" {
		job.Warn(fmt.Sprintf("%d of %d inputs are multiplied by their %s; `InputOptions.FluxScaleKey = \"\"` leaves them as they are",
			scaled, len(sources), in.FluxScaleKey))
	}
}

package engine

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/abspath"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/base/version"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// mostNamed is the most inputs that the header names. More go in a table.
const mostNamed = 50

// contributors returns the inputs that fall on the grid, with a HEALPix map's first face for all of its twelve.
func (j *Job) contributors() (numbers []int) {
	for _, anywhere := range []bool{false, true} { // a job that none reaches fails later, with their places
		for i := 0; i < len(j.Inputs) && !(anywhere && len(numbers) > 0); i++ {
			if in := &j.Inputs[i]; (in.onGrid || anywhere) && in.Face <= 1 {
				numbers = append(numbers, i)
			}
		}
	}
	return numbers
}

func (j *Job) mix() *meaning.Mix {
	rule := j.Combine.Rule
	m := &meaning.Mix{Reader: j.survey.reader, Inefficiency: 1, Summed: rule == combine.Sum, Picked: j.Combine.PicksOne(), Derived: j.Combine.Derives(), Staged: j.staging != nil}
	contributors := j.contributors()
	m.Parts = make([]meaning.Part, 0, len(contributors))
	for _, i := range contributors {
		in := &j.Inputs[i]
		m.Parts = append(m.Parts, m.Match(j.partOf(in), in.matched))
		m.Subtracted = in.Adjust.Smooth != nil
	}
	return m
}

func (j *Job) partOf(in *Input) meaning.Part {
	factor := j.Factor(in)
	if in.FixedArea != 0 {
		factor = factor.WithFixedArea(in.FixedArea)
	}
	part := meaning.Part{Name: in.Name, Value: in.value, Factor: factor, Removed: in.Removed}
	if in.Options.Debayer {
		return j.survey.reader.OfColors(part)
	}
	return part
}

// WarnOfMeaning tells of inputs whose units, zero points or beams do not go together.
func (j *Job) WarnOfMeaning() {
	for _, warning := range j.mix().Warnings() {
		j.Warn(warning)
	}
	isOdd := func(in Input) bool { return in.Options.Debayer && (in.Width%2 == 1 || in.Height%2 == 1) }
	if i := slices.IndexFunc(j.Inputs, isOdd); i >= 0 && j.ConserveFlux && j.Method == resample.Exact {
		j.Warn(j.Inputs[i].Name + " has an odd number of rows or columns, so its colours' sums differ along its edge; take a section with even sides")
	}
}

// NeedsSky reports whether the header needs the level of each sky that is subtracted.
func (j *Job) NeedsSky() bool { return j.survey.reader.NeedsSky() }

// setShares gives each part of a mix its share in the output's deepest part.
func (j *Job) setShares(ctx context.Context, m *meaning.Mix, pool *source.Pool) error {
	m.Parts[0].Share = 1
	if len(m.Parts) == 1 || m.Picked || !(m.DependsOnDepth() || m.Summed) {
		return nil
	}
	weights, err := j.deepest(ctx, pool)
	if err != nil || !slices.ContainsFunc(weights, func(w float64) bool { return w > 0 }) {
		return err
	}
	total, depth := 0.0, 0
	for k, i := range j.contributors() {
		share := weights[i]
		if share > 0 && (m.Summed || j.Combine.Rule == combine.Median || j.Combine.Rule == combine.Average) {
			share = 1
		}
		if m.Parts[k].Share, total = share, total+share; share > 0 {
			depth++
		}
	}
	for k := 0; !m.Summed && k < len(m.Parts); k++ {
		m.Parts[k].Share /= total
	}
	if j.Combine.Rule == combine.Median {
		m.Inefficiency = combine.MedianInefficiency(depth)
	}
	return nil
}

// Describe makes the output's header, once the rule, the weights and the backgrounds are settled.
// The pool is needed only for several inputs.
func (j *Job) Describe(ctx context.Context, pool *source.Pool) error {
	defer func() {
		for i := range j.Inputs {
			j.Inputs[i].surveyed = nil
		}
	}()
	m, s := j.mix(), &j.survey
	if err := j.setShares(ctx, m, pool); err != nil {
		return err
	}
	h, untrue := m.Header(s.cards, func(c fits.Card) bool { return !s.disputed[essence(c)] })
	const arcsecPerRadian = 648000 / math.Pi
	steradians := j.Geometry.NominalSolidAngle()
	for _, area := range []fits.Card{
		{Key: "PIXAR_SR", Value: steradians, Comment: "nominal pixel area in steradians"},
		{Key: "PIXAR_A2", Value: steradians * arcsecPerRadian * arcsecPerRadian, Comment: "nominal pixel area in arcsec^2"},
	} {
		if s.first.Has(area.Key) {
			h.Append(area)
		}
	}
	if j.Geometry.Once {
		h.Append(OnceCard)
	}
	j.sun.describe(h, j.Inputs)
	j.keepObserver(h)
	j.staging.describe(h)
	j.Header, j.staging = h, nil
	j.nameInputs(m.Parts)
	conserved := "brightness"
	if j.ConserveFlux {
		conserved = "flux"
	}
	h.AddHistory(fmt.Sprintf("skywarp %s", version.String()))
	h.AddHistory(fmt.Sprintf("skywarp: method %s, conserving %s", j.Method, conserved))
	if j.drizzles() {
		h.AddHistory(fmt.Sprintf("skywarp: pixfrac %g", j.PixFrac))
	}
	if len(m.Parts) == 1 {
		h.AddHistory("skywarp: from " + filepath.Base(m.Parts[0].Name))
	}
	if len(untrue) > 0 {
		h.AddHistory("skywarp: left out, as untrue of the output: " + strings.Join(untrue, ", "))
	}
	return nil
}

// nameInputs counts a mosaic's inputs, and names them from the folder that holds them all.
func (j *Job) nameInputs(parts []meaning.Part) {
	if !j.IsMosaic || j.Header.Has("NCOMBINE") {
		return
	}
	j.Header.Set("NCOMBINE", len(parts), "number of inputs that fall on the grid")
	names := make([]string, len(parts))
	var folder string
	absolute := map[string]string{} // each costs system calls, and many inputs share a folder
	for k, i := range j.contributors() {
		if names[k] = remote.Plain(parts[k].Name); len(j.Inputs[i].Files) > 0 && !remote.IsURL(names[k]) {
			own, file := filepath.Split(names[k])
			if absolute[own] == "" {
				absolute[own], _ = abspath.Of(own) // only a working folder that is gone could fail it
			}
			names[k] = filepath.Join(absolute[own], file)
		}
		if names[k] = filepath.ToSlash(names[k]); k == 0 {
			folder = names[0]
		}
		for folder != "" && !(strings.HasSuffix(folder, "/") && strings.HasPrefix(names[k], folder)) {
			folder = folder[:len(folder)-1]
		}
	}
	for k, name := range names {
		quoted := strconv.QuoteToASCII(name[len(folder):])
		names[k] = quoted[1 : len(quoted)-1]
	}
	if len(names) > mostNamed {
		j.Listed = names
		j.Header.AddComment("The extension " + inputsTable + " names the inputs.")
		return
	}
	for k, name := range names {
		j.Header.Set(fmt.Sprintf("IMCMB%03d", k+1), name, "")
	}
}

// ImageHeader returns the whole header of the output image.
func (j *Job) ImageHeader() *fits.Header {
	h := j.gridHeader()
	if j.Header.Has("CD1_1") { // a caller has restated the matrix
		h.Delete("CDELT1", "CDELT2", "PC1_1", "PC1_2", "PC2_1", "PC2_2")
	}
	h.Append(j.Header.Cards()...)
	return h
}

func (j *Job) gridHeader() *fits.Header {
	if j.WCS == nil {
		return &fits.Header{}
	}
	return wcskeys.Join(j.WCS.Header(), j.AxisCards)
}

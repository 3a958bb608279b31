package swarp

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

// rules gives the mosaic's way to combine for each COMBINE_TYPE.
var rules = map[string]string{
	"MEDIAN": mosaic.Median, "AVERAGE": mosaic.Average, "MIN": mosaic.Min, "MAX": mosaic.Max, "WEIGHTED": mosaic.Mean,
	"CLIPPED": mosaic.Clipped, "SUM": mosaic.Sum, "CHI_OLD": mosaic.Chi, "CHI-MODE": mosaic.ChiMode, "CHI-MEAN": mosaic.ChiMean,
	"WEIGHTED_WEIGHT": mosaic.MeanWeight, "MEDIAN_WEIGHT": mosaic.MedianWeight,
	"AND": mosaic.And, "NAND": mosaic.Nand, "OR": mosaic.Or, "NOR": mosaic.Nor,
}

func (s *Settings) combinesBits() bool {
	return slices.Contains([]string{"AND", "NAND", "OR", "NOR"}, s.text("COMBINE_TYPE"))
}

// isOfFlags reports whether the inputs are masks, whose values are neither scaled nor interpolated.
func (s *Settings) isOfFlags() bool {
	return (s.is("COMBINE") && s.combinesBits()) || (s.is("RESAMPLE") && s.text("RESAMPLING_TYPE") == "FLAGS")
}

// combineType is COMBINE_TYPE, unless masks force it to OR.
func (s *Settings) combineType() string {
	if s.is("COMBINE") && s.isOfFlags() && !s.combinesBits() {
		s.warnf("RESAMPLING_TYPE FLAGS combines by OR, as in SWarp, and not by %s", s.text("COMBINE_TYPE"))
		return "OR"
	}
	return s.text("COMBINE_TYPE")
}

// chooseMethod settles the kernel and the oversampling, whose automatic factor SWarp takes from the first input.
func (t *translation) chooseMethod() error {
	const mostPoints = 1000
	if t.method = reproject.Nearest; !t.is("RESAMPLE") {
		return nil
	}
	g := reproject.Grid{WCS: t.job.grid.WCS}
	g.Width, g.Height = g.WCS.Size()
	var factors [2]float64
	for axis := range factors {
		factors[axis] = cmp.Or(t.numberAt("OVERSAMPLING", axis), max(1, math.Round(sideOf(g)/t.inputs[0].side)))
	}
	t.oversample = int(min(max(factors[0], factors[1]), mostPoints+1))
	switch {
	case t.isOfFlags() && t.oversample > 1:
		return t.refuse("OVERSAMPLING", "skywarp does not oversample masks; set it to 1, which takes the nearest pixel's flags, "+
			`or gather them all with "skywarp mosaic --method exact --flags"`)
	case t.oversample > mostPoints:
		return t.refuse("OVERSAMPLING", "that is %g points along a pixel; give %d at most", max(factors[0], factors[1]), mostPoints)
	case factors[0] != factors[1]:
		return t.refuse("OVERSAMPLING", "skywarp takes one factor for both axes; give one")
	case !t.isOfFlags():
		t.method = strings.ToLower(t.text("RESAMPLING_TYPE"))
	}
	return nil
}

// hasWeightMaps is false of masks that are resampled, whose flags matter most where the weight is 0.
func (s *Settings) hasWeightMaps() bool {
	return strings.HasPrefix(s.text("WEIGHT_TYPE"), "MAP_") && !(s.isOfFlags() && s.is("RESAMPLE"))
}

// asFile keeps a companion's name from passing for an HDU's, a suffix or a list.
func asFile(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return "./" + filepath.Clean(name)
}

func (t *translation) findWeightMaps() error {
	given, suffix := t.values["WEIGHT_IMAGE"], t.text("WEIGHT_SUFFIX")
	switch {
	case !t.hasWeightMaps() && t.isOfFlags() && t.isChanged("WEIGHT_TYPE"):
		t.warnf("masks keep their flags whatever their weight, as in SWarp, so WEIGHT_TYPE is passed over")
		return nil
	case !t.hasWeightMaps():
		if len(given) > 0 {
			t.warnf("WEIGHT_IMAGE is passed over, as in SWarp, unless WEIGHT_TYPE names a kind of map")
		}
		return nil
	case len(given) == 1:
		if t.weightMap = asFile(given[0]); len(t.Inputs) > 1 {
			t.warnf("the one WEIGHT_IMAGE serves all %d input files", len(t.Inputs))
		}
		return nil
	case len(given) > 1 && len(given) != len(t.Inputs):
		return t.refuse("WEIGHT_IMAGE", "these are %d maps for %d input files; give one for all, or one for each", len(given), len(t.Inputs))
	}
	// The mosaic command's suffix replaces the end of a name as SWarp's does, if that end is .fits.
	bySuffix := len(given) == 0 && strings.IndexAny(suffix, "._") == 0 && !strings.ContainsAny(suffix, `/\`)
	for i, name := range t.Inputs {
		path, _ := fits.SplitName(name)
		own := beside(path, suffix)
		if unpacked := strings.TrimSuffix(path, ".fz"); len(given) > 0 {
			own = given[i]
		} else if !exists(own) && exists(beside(unpacked, suffix)) {
			own = beside(unpacked, suffix)
		}
		t.weightMaps, bySuffix = append(t.weightMaps, asFile(own)), bySuffix && filepath.Ext(path) == ".fits"
	}
	if t.job.Sources = append(t.job.Sources, t.weightMaps...); bySuffix {
		t.weightMap, t.weightMaps = suffix, nil
	}
	return nil
}

// perInput spells a number for each input, or one if all are alike.
func (t *translation) perInput(ending string, inputs []input, of func(*input) float64) string {
	words := make([]string, len(inputs))
	for i := range inputs {
		words[i] = format(of(&inputs[i]))
	}
	switch {
	case !slices.ContainsFunc(words, func(word string) bool { return word != words[0] }):
		return words[0]
	case len(words) > mostInline:
		return t.addList(ending, words)
	}
	return strings.Join(words, ",")
}

// combiningFlags are those that a coadd has, and a resampled input lacks.
func (t *translation) combiningFlags() ([]string, error) {
	rule := rules[t.combineType()]
	flags := []string{"--combine", rule}
	switch ofWeights := rule == mosaic.MeanWeight || rule == mosaic.MedianWeight; {
	case t.isOfFlags():
		return append(flags, "--flux-scale-key", "none"), nil
	case rule == mosaic.Clipped && !(t.number("CLIP_SIGMA") >= 0.1 && t.number("CLIP_SIGMA") <= 1000):
		return nil, t.refuse("CLIP_SIGMA", "give a number from 0.1 to 1000")
	case rule == mosaic.Clipped && t.number("CLIP_AMPFRAC") > 1000:
		return nil, t.refuse("CLIP_AMPFRAC", "give a number from 0 to 1000")
	case rule == mosaic.Clipped:
		flags = append(flags, "--clip-sigma", t.text("CLIP_SIGMA"), "--clip-fraction", t.text("CLIP_AMPFRAC"))
	case ofWeights && t.is("RESAMPLE") && t.is("SUBTRACT_BACK"):
		return nil, t.refuse("COMBINE_TYPE", "its inputs are weight maps, which have no sky to subtract; add -SUBTRACT_BACK N")
	case ofWeights && t.is("RESAMPLE") && t.text("FSCALASTRO_TYPE") == "VARIABLE":
		return nil, t.refuse("FSCALASTRO_TYPE", "skywarp scales a weight map by one factor; use FIXED or NONE")
	}
	key, byKey, anyHasKey := strings.ToUpper(t.text("FSCALE_KEYWORD")), true, false
	for _, in := range t.inputs {
		if !(in.fluxScale > 1e-30 && in.fluxScale < 1e30) {
			return nil, fmt.Errorf("%s: its flux scale is %g; make %s, or FSCALE_DEFAULT, from 1e-30 to 1e30", in, in.fluxScale, key)
		}
		byKey, anyHasKey = byKey && in.hasFluxScale, anyHasKey || in.hasFluxScale
	}
	switch {
	case byKey && key != "NONE":
		return append(flags, "--flux-scale-key", key), nil
	case anyHasKey || t.isChanged("FSCALE_DEFAULT"):
		flags = append(flags, "--flux-scales", t.perInput(".scales.txt", t.inputs, func(in *input) float64 { return in.fluxScale }))
	}
	return append(flags, "--flux-scale-key", "none"), nil
}

// readingFlags say how inputs are resampled, weighed and levelled.
func (t *translation) readingFlags(inputs []input, weightMap string) ([]string, error) {
	flags := []string{"--method", t.method}
	if t.method != reproject.Nearest {
		flags = append(flags, "--whole-kernel")
	}
	if t.oversample > 1 {
		flags = append(flags, "--oversample", fmt.Sprint(t.oversample))
	}
	if t.is("RESAMPLE") && !t.isOfFlags() {
		flags = append(flags, map[string][]string{"FIXED": {"--fixed-area"}, "VARIABLE": {"--conserve", "flux"}}[t.text("FSCALASTRO_TYPE")]...)
		flags = append(flags, t.skyFlags(inputs)...)
	}
	weights, err := t.weightFlags(weightMap)
	if flags = append(flags, weights...); err == nil && (slices.Contains(flags, "--subtract-background") || slices.Contains(flags, "--weight-noise")) {
		var cells []string
		cells, err = t.cellFlags()
		flags = append(flags, cells...)
	}
	// The mosaic's own tolerance is in input pixels, and a tenth of SWarp's default.
	least := 1.0
	for i := range t.values["PROJECTION_ERR"] {
		least = min(least, t.numberAt("PROJECTION_ERR", i))
	}
	if least < 0.001 {
		flags = append(flags, "--tolerance", format(least/10))
	}
	if !t.usesHeads() {
		flags = append(flags, "--no-head")
	}
	if !t.isOfFlags() {
		flags = append(flags, "--fill", "0", "--bitpix", "-32")
	}
	if t.isChanged("NTHREADS") {
		flags = append(flags, "--threads", t.text("NTHREADS"))
	}
	const leastMemory = 64 // MiB
	memory := fmt.Sprintf("%.0fMiB", max(leastMemory, t.number("MEM_MAX")+t.number("COMBINE_BUFSIZE")))
	return append(flags, "--memory", memory, "--overwrite"), err
}

func (t *translation) skyFlags(inputs []input) []string {
	switch {
	case !t.is("SUBTRACT_BACK"):
		return nil
	case t.text("BACK_TYPE") == "MANUAL":
		return []string{"--sky-levels", t.perInput(".skies.txt", inputs, func(in *input) float64 { return t.numberAt("BACK_DEFAULT", in.file) })}
	}
	if t.isChanged("BACK_DEFAULT") {
		t.warnf("BACK_DEFAULT is passed over, as in SWarp, unless BACK_TYPE is MANUAL")
	}
	flags := []string{"--subtract-background"}
	if t.text("FSCALASTRO_TYPE") == "VARIABLE" {
		flags = append(flags, "--flat-sky")
	}
	return flags
}

// cellFlags describe the cells in which the sky and its noise are measured.
func (t *translation) cellFlags() ([]string, error) {
	if t.number("BACK_SIZE") < 8 {
		return nil, t.refuse("BACK_SIZE", "so small a cell cannot tell sky from stars; give 8 or more")
	}
	// A filter reaches half its size to each side, so an even one is the next odd one.
	return []string{
		"--modal-sky", "--mesh-size", fmt.Sprintf("%.0f", min(t.number("BACK_SIZE"), 1<<20)),
		"--mesh-filter", fmt.Sprint(int(t.number("BACK_FILTERSIZE")) | 1),
	}, nil
}

// weightFlags follow SWarp, which weighs by the measured noise unless a map is to be believed as it stands.
func (t *translation) weightFlags(weightMap string) (flags []string, err error) {
	kind := t.text("WEIGHT_TYPE")
	byNoise := t.is("RESAMPLE") && !t.isOfFlags() && (!t.hasWeightMaps() || (t.is("RESCALE_WEIGHTS") && kind != "MAP_RMS"))
	if t.isOfFlags() && !t.hasWeightMaps() {
		return nil, nil
	}
	if kind == "BACKGROUND" && !byNoise {
		return nil, t.refuse("WEIGHT_TYPE", "no background is measured under RESAMPLE N; use NONE or a map")
	} else if kind == "BACKGROUND" {
		t.warnf("WEIGHT_TYPE BACKGROUND weighs each input by one noise, as NONE does, and not by a map of it")
	}
	if t.hasWeightMaps() {
		flags = []string{"--weight-map", weightMap, "--weight-type", strings.ToLower(strings.TrimPrefix(kind, "MAP_")), "--pixel-for-pixel"}
	}
	switch threshold := t.text("WEIGHT_THRESH"); {
	case threshold == "" || (threshold == "0" && (kind == "MAP_WEIGHT" || !t.hasWeightMaps())):
	case !t.hasWeightMaps():
		t.warnf("WEIGHT_THRESH is passed over unless WEIGHT_TYPE names a kind of map")
	case threshold == "0":
		return nil, t.refuse("WEIGHT_THRESH", "no pixel of a %s is below it; raise it, or leave it out", kind)
	default:
		flags = append(flags, "--weight-threshold", threshold)
	}
	if byNoise {
		flags = append(flags, "--weight-noise", "--skip-bad")
	}
	if byNoise || (t.hasWeightMaps() && !t.isOfFlags()) {
		flags = append(flags, "--unsmoothed-noise")
	}
	return flags, nil
}

package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/atomicfile"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/outputs"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

// mosaicFlags are those that mosaic and plan share.
type mosaicFlags struct {
	runFlags
	mosaic           mosaic.Options
	weightType       string
	reference, table string
}

// mosaicJob is what the flags and arguments come to.
type mosaicJob struct {
	inputs  []*reproject.Input
	grid    reproject.Grid
	options mosaic.Options
}

func (f *mosaicFlags) register(cmd *cobra.Command) {
	f.runFlags.register(cmd)
	f.input.registerMany(cmd)
	flags, in, m := cmd.Flags(), &f.input.options, &f.mosaic
	addChoice(cmd, &m.Combine, "combine", mosaic.Mean, "how overlapping inputs make a pixel",
		mosaic.Mean, mosaic.Median, mosaic.Clipped, mosaic.Sum, mosaic.Min, mosaic.Max, mosaic.First, mosaic.Last, mosaic.Average,
		mosaic.Chi, mosaic.ChiMode, mosaic.ChiMean, mosaic.And, mosaic.Nand, mosaic.Or, mosaic.Nor, mosaic.MeanWeight, mosaic.MedianWeight)
	addParsed(cmd, &m.ClipSigma, "clip-sigma", "N", "4", "clipped drops values this many times the noise from the median", numberIn(0.1, 1000))
	addParsed(cmd, &m.ClipFraction, "clip-fraction", "F", "0.3", "clipped allows this share of a source's height too", pointerTo(numberIn(0, 1000)))
	flags.StringVar(&in.WeightMap, "weight-map", "", "weigh each pixel by this `COMPANION`, as in .weight.fits or WHT")
	addChoice(cmd, &f.weightType, "weight-type", "weight", "what the weight map holds, which is by default .weight.fits", "weight", "variance", "rms")
	addParsed(cmd, &in.WeightThreshold, "weight-threshold", "VALUE", "", "blank the pixels whose weight map holds this value or a worse one", numberIn(1e-300, 1e300))
	flags.BoolVar(&in.PixelForPixel, "pixel-for-pixel", false, "take each COMPANION pixel for pixel, whatever its own WCS says")
	flags.StringVar(&in.WeightKey, "weight-key", "", "weigh each input by this `KEYWORD`, as in EXPTIME")
	flags.BoolVar(&m.WeightByNoise, "weight-noise", false, "weigh each input by the inverse variance of its sky")
	flags.BoolVar(&m.UnsmoothedNoise, "unsmoothed-noise", false, "leave the kernel's smoothing out of --weight-out, clipping and chi, as SWarp does")
	addParsed(cmd, &m.Oversample, "oversample", "N", "", "take the mean of N×N points in each pixel, as SWarp does", wholeIn(1, 1000))
	flags.BoolVar(&m.WholeKernel, "whole-kernel", false, "use an input only where every pixel under the kernel is valid, as SWarp does")
	addParsed(cmd, &m.Feather, "feather", "PIXELS", "", "fade each input's weight over this width at its edges", numberIn(0, 1e9))
	flags.StringVar(&in.FluxScaleKey, "flux-scale-key", "FLXSCALE", "multiply each input by this `KEYWORD`, or none")
	addParsed(cmd, &m.FluxScales, "flux-scales", "F,...", "", "multiply the inputs by these too: one for all, one for each, or @list", parsePerInput)
	flags.BoolVar(&m.FixedArea, "fixed-area", false, "keep the sums of flat-fielded frames, by one ratio of pixel areas for each")
	flags.StringVar(&in.ZeroPointKey, "zero-point-key", "", "scale each input from the zero point in this `KEYWORD` to --zero-point")
	addParsed(cmd, &in.ZeroPoint, "zero-point", "MAG", "30", "zero point of the output", parseNumber)
	flags.StringVar(&f.output.Weight, "weight-out", "", "write the inverse variance, or if that is unknown or --weight-key is given the total weight, to this `FILE`")
	flags.StringVar(&f.output.Count, "count-out", "", "write the number of inputs in each pixel to this `FILE`")
	addParsed(cmd, &f.output.Fill, "fill", "VALUE", "", "write this in the image's blank pixels (default NaN)", pointerTo(numberIn(-1e38, 1e38)))
	addChoice(cmd, &m.MatchBackground, "match-background", "", "level the inputs where they overlap", mosaic.MatchOffset, mosaic.MatchPlane)
	flags.BoolVar(&m.MatchGain, "match-gain", false, "scale the inputs so that stars and nebulae agree where they overlap")
	flags.StringVar(&f.reference, "background-reference", "", "leave this input `FILE` as it is, and match the others to it")
	flags.StringVar(&f.table, "background-table", "", "write the matched backgrounds and gains to this CSV `FILE`")
	flags.BoolVar(&m.SubtractBackground, "subtract-background", false, "take a smooth sky off each input; it removes nebulae too")
	addParsed(cmd, &m.MeshSize, "mesh-size", "PIXELS", "128", "side of a cell of that smooth sky", wholeIn(8, 1<<20))
	addParsed(cmd, &m.MeshFilter, "mesh-filter", "CELLS", "3", "side of the median filter over those cells: 1, 3, 5 or 7", parseMeshFilter)
	flags.BoolVar(&m.ModalSky, "modal-sky", false, "take each cell's mode for its sky, and its σ for --weight-noise, as SWarp does")
	flags.BoolVar(&m.FlatSky, "flat-sky", false, "under --conserve flux, take that sky as flat-fielded, and not to follow the pixels' areas")
	addParsed(cmd, &m.SkyLevels, "sky-levels", "LEVEL,...", "", "take these off the inputs: one for all, one for each, or @list", parsePerInput)
}

func pointerTo(parse func(string) (float64, error)) func(string) (*float64, error) {
	return func(text string) (*float64, error) {
		v, err := parse(text)
		return &v, err
	}
}

func parseMeshFilter(text string) (int, error) {
	side, err := wholeIn(1, 7)(text)
	if err != nil || side%2 == 0 {
		return 0, errors.New("give 1, 3, 5 or 7")
	}
	return side, nil
}

// parsePerInput reads numbers between commas, or one a line from @list.
func parsePerInput(text string) (numbers []float64, err error) {
	words := strings.Split(text, ",")
	if list, isList := strings.CutPrefix(text, "@"); isList {
		if words, err = textio.ReadList(list); err != nil {
			return nil, err
		}
	}
	for _, word := range words {
		v, err := parseNumber(strings.TrimSpace(word))
		if err != nil {
			return nil, fmt.Errorf("%.40q: %w", word, err)
		}
		numbers = append(numbers, v)
	}
	return numbers, nil
}

func (f *mosaicFlags) check(cmd *cobra.Command) error {
	changed, in := cmd.Flags().Changed, &f.input.options
	for _, name := range []string{"background-reference", "background-table"} {
		if changed(name) && f.mosaic.MatchBackground == "" && !f.mosaic.MatchGain {
			return usageErrorf("--%s does nothing without --match-background or --match-gain; add one", name)
		}
	}
	for _, pair := range [][2]string{
		{"mesh-size", "subtract-background"}, {"mesh-filter", "subtract-background"}, {"zero-point", "zero-point-key"},
	} {
		if changed(pair[0]) && !changed(pair[1]) && (!f.mosaic.ModalSky || !strings.HasPrefix(pair[0], "mesh-")) {
			return usageErrorf("--%s does nothing without --%s; add that", pair[0], pair[1])
		}
	}
	switch {
	case changed("clip-sigma") && f.mosaic.Combine != mosaic.Clipped:
		return usageErrorf("--clip-sigma does nothing without --combine clipped; add that")
	case changed("clip-fraction") && f.mosaic.Combine != mosaic.Clipped:
		return usageErrorf("--clip-fraction does nothing without --combine clipped; add that")
	case changed("flux-scale-key") && in.ZeroPointKey != "":
		return usageErrorf("--flux-scale-key and --zero-point-key both scale the inputs; give one")
	case strings.EqualFold(in.FluxScaleKey, "none"):
		in.FluxScaleKey = ""
	}
	if changed("weight-type") && in.WeightMap == "" {
		in.WeightMap = ".weight.fits"
	}
	in.WeightKind = map[string]string{"variance": reproject.Variance, "rms": reproject.Sigma}[f.weightType]
	return nil
}

// run reads the inputs, settles the grid and calls do.
func (f *mosaicFlags) run(cmd *cobra.Command, args []string, do func(*mosaicJob) error) (err error) {
	if err := f.check(cmd); err != nil {
		return err
	}
	if err := f.complete(cmd, args, f.table); err != nil {
		return err
	}
	defer f.machine.apply(cmd, &f.options)()
	job := &mosaicJob{options: f.mosaic}
	job.options.Options, job.options.SkipBad = f.options, f.input.skipBad
	if job.inputs, err = f.input.openAll(cmd, args); err != nil {
		return err
	}
	if job.grid, err = f.grid.grid(cmd, job.inputs); err != nil {
		return err
	}
	if job.options.Reference, err = findReference(job.inputs, f.reference); err != nil {
		return err
	}
	if f.table == "" {
		return do(job)
	}
	return f.withTable(job, do)
}

// withTable calls do, and writes the background corrections if it succeeds.
func (f *mosaicFlags) withTable(job *mosaicJob, do func(*mosaicJob) error) error {
	var found []string // in folders and lists too
	for _, in := range job.inputs {
		found = append(found, in.String())
	}
	if err := outputs.Check([]string{f.table}, found, f.output.Overwrite); err != nil {
		return err
	}
	table, err := atomicfile.Create(f.table, f.output.Overwrite)
	if err != nil {
		return err
	}
	defer table.Abort()
	job.options.Corrected = func(corrections []mosaic.Correction) error {
		return table.Describe(writeCorrections(csv.NewWriter(table), corrections, job.options.MatchGain))
	}
	if err := do(job); err != nil {
		return err
	}
	return atomicfile.Commit(table)
}

// findReference returns the first input in the named file, or in the named HDU of it. It is nil if there is no name.
func findReference(inputs []*reproject.Input, name string) (*reproject.Input, error) {
	if name == "" {
		return nil, nil
	}
	given := name
	if named, err := reproject.Open(name, reproject.InputOptions{}); err == nil && strings.HasSuffix(name, "]") {
		name = named.String() // with the HDU as a number
	}
	path, hdu := fits.SplitName(name)
	wanted, err := os.Stat(path)
	for _, in := range inputs {
		inPath, inHDU := fits.SplitName(in.String())
		if info, inErr := os.Stat(inPath); err == nil && inErr == nil && os.SameFile(info, wanted) && (hdu == "" || hdu == inHDU) {
			return in, nil
		}
	}
	return nil, fmt.Errorf("--background-reference %s is not one of the inputs; name one with its folder, as in %s", given, inputs[0])
}

package main

import (
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/base/atomicfile"
	"github.com/skywarp/skywarp/internal/sky/outputs"
	"github.com/skywarp/skywarp/reproject"
)

// runFlags are those that reproject, mosaic and plan share.
type runFlags struct {
	input     inputFlags
	grid      gridFlags
	machine   machineFlags
	options   reproject.Options
	output    reproject.Output
	conserve  string
	bitpix    string
	tolerance float64
	preview   string
}

func (f *runFlags) register(cmd *cobra.Command) {
	flags, out := cmd.Flags(), &f.output
	flags.SortFlags = false
	flags.StringVarP(&out.Path, "output", "o", "", "the FITS `FILE` to write; a name in .gz or .fz is compressed")
	flags.BoolVar(&out.Overwrite, "overwrite", false, "replace outputs that exist")
	f.grid.register(cmd)
	registerMethod(cmd, &f.options.Method, reproject.Drizzle)
	addParsed(cmd, &f.options.PixFrac, "pixfrac", "F", "", "side of drizzle's drops, in input pixels (default 1)", numberIn(0.01, 1))
	addChoice(cmd, &f.conserve, "conserve", "brightness", "what to keep as pixels change size", "brightness", "flux")
	f.grid.registerSolar(cmd)
	addChoice(cmd, &f.options.Polarisation, "polarisation", reproject.PolarisationTurn, "turn Stokes Q and U with north, also into a convention, or keep them",
		reproject.PolarisationTurn, reproject.PolarisationIAU, reproject.PolarisationCOSMO, reproject.PolarisationKeep)
	addParsed(cmd, &f.tolerance, "tolerance", "PIXELS", "1e-4", "error allowed in the transform, in input pixels; 0 computes it for each pixel", numberIn(0, 1))
	flags.StringVar(&out.Mask, "mask", "", "write why each pixel is blank to this `FILE`")
	flags.StringVar(&out.Footprint, "footprint", "", "write the share of each pixel that has data to this `FILE`")
	f.registerCubes(cmd)
	f.input.registerDebayer(cmd)
	f.input.registerCompanions(cmd)
	flags.StringVar(&out.Uncertainty, "uncertainty-out", "", "write the uncertainty to this `FILE`, not to an ERR extension")
	flags.StringVar(&out.Flags, "flags-out", "", "write the flags to this `FILE`, not to a DQ extension")
	addChoice(cmd, &f.bitpix, "bitpix", "", "pixel type, by default -32 unless an input holds more", "-32", "-64", "8", "16", "32", "64")
	flags.BoolVar(&out.Checksum, "checksum", false, "add CHECKSUM and DATASUM")
	addParsed(cmd, &out.Quantize, "quantize", "Q", "", "round a .fz output to 1/Q of its noise, as fpack -q (default lossless)", numberIn(0.01, 1e6))
	addParsed(cmd, &f.options.MaxPixels, "max-pixels", "N", "1e11", "refuse an output of more pixels", numberIn(1, math.MaxInt64/16))
	f.machine.register(cmd)
}

func registerMethod(cmd *cobra.Command, method *string, more ...string) {
	addChoice(cmd, method, "method", reproject.Bilinear, "how to resample", append([]string{
		reproject.Nearest, reproject.Bilinear, reproject.Bicubic, reproject.Lanczos2, reproject.Lanczos3, reproject.Lanczos4, reproject.Exact, reproject.Adaptive,
	}, more...)...)
}

func (f *runFlags) registerPreview(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.preview, "preview", "", "draw the result to this PNG, SVG or PDF `FILE`")
}

// complete checks the flags and the names of the outputs, before any input is read.
func (f *runFlags) complete(cmd *cobra.Command, args []string, otherOutputs ...string) error {
	if err := f.settle(cmd); err != nil {
		return err
	}
	return f.checkOutputs(args, otherOutputs)
}

// settle turns the flags into options.
func (f *runFlags) settle(cmd *cobra.Command) error {
	if f.output.Path == "" {
		return usageErrorf("name the output, as in -o out.fits")
	}
	if err := f.grid.check(cmd); err != nil {
		return err
	}
	if f.options.PixFrac != 0 && f.options.Method != reproject.Drizzle {
		return usageErrorf("--pixfrac is the size of drizzle's drops; add --method drizzle")
	}
	if f.preview != "" {
		if err := checkPictureName(f.preview); err != nil {
			return err
		}
	}
	warnOfPictureName(cmd, f.output.Path)
	f.options.ConserveFlux, f.input.options.Threads = f.conserve == "flux", f.machine.threads
	f.options.Solar = f.grid.spec.Solar
	if f.options.Tolerance = f.tolerance; f.tolerance == 0 {
		f.options.Tolerance = reproject.EachPixel
	}
	f.output.Bitpix, _ = strconv.Atoi(f.bitpix) // 0 if it is not given
	return nil
}

func (f *runFlags) checkOutputs(args, otherOutputs []string) error {
	o := &f.output
	names := append([]string{o.Path, o.Mask, o.Footprint, o.Uncertainty, o.Flags, o.Weight, o.Count, f.preview}, otherOutputs...)
	read := []string{f.grid.like, f.options.Channels}
	for _, arg := range args {
		read = append(read, arg, strings.TrimPrefix(arg, "@"))
	}
	if err := outputs.Check(names, read, o.Overwrite); err != nil || f.preview == "" {
		return err
	}
	// The preview is drawn last, when a missing folder would be found too late.
	trial, err := atomicfile.Create(f.preview, o.Overwrite)
	if err == nil {
		trial.Abort()
	}
	return err
}

func (f *runFlags) drawPreview(cmd *cobra.Command) error {
	if f.preview == "" {
		return nil
	}
	return writePreview(cmd, f.output.Path, f.preview, f.output.Overwrite)
}

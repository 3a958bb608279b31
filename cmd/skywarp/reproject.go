package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

type reprojectFlags struct {
	runFlags
	nside, bin int
	ordering   string
}

func newReprojectCommand() *cobra.Command {
	var f reprojectFlags
	cmd := &cobra.Command{
		Use:   "reproject IN... -o OUT",
		Short: "Resample an image, a cube or a HEALPix map onto another grid",
		Long: `Reproject resamples an image, a cube or a HEALPix map onto another grid.

The grid is that of --like, or is made from the other grid flags. What they
leave open is fitted: north up, the input's scale, and the smallest grid that
holds it. IN may name an HDU, as in in.fits[2] or in.fits[SCI,1], and then a
section, as in in.fits[1:100,51:150]. It may be a URL, or - for standard input.

If OUT is a folder, each image of each input goes to a file of its own name in it,
on the grid of --like or on one that is fitted to it alone. --mask and the other
outputs then take a suffix, such as .mask.fits.`,
		Example: `  skywarp reproject k.fits -o k_on_msx.fits --like msx.fits
  skywarp reproject rosat.fits -o mol.fits --allsky --frame icrs --mask mask.fits
  skywarp reproject m1.fits -o cut.fits --center 05:34:31.9 +22:00:52 --scale 1.5arcsec --size 400x400
  skywarp reproject flt.fits -o out.fits --method exact --conserve flux --sigma ERR --flags DQ --bad-flags 4,16
  skywarp reproject rosat.fits -o map.fits --healpix 64
  skywarp reproject night/*.fits -o aligned/ --like night/001.fits
  skywarp reproject counts.fits -o binned.fits --bin 4 --conserve flux`,
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	f.register(cmd)
	f.registerPreview(cmd)
	f.input.registerMany(cmd)
	addParsed(cmd, &f.bin, "bin", "N", "", "average blocks of N×N pixels, or sum them under --conserve flux, and keep the frame", wholeIn(1, 1<<20))
	addParsed(cmd, &f.nside, "healpix", "NSIDE", "", "write a HEALPix map in place of an image", wholeIn(1, healpix.MaxNside))
	addChoice(cmd, &f.ordering, "ordering", "ring", "order of the HEALPix map", "ring", "nested")
	return cmd
}

func (f *reprojectFlags) run(cmd *cobra.Command, args []string) error {
	if err := cmp.Or(f.settle(cmd), f.check(cmd)); err != nil {
		return err
	}
	defer f.machine.apply(cmd, &f.options)()
	f.input.toMap = f.nside > 0
	if namesFolder(f.output.Path) || len(args) > 1 {
		return f.runBatch(cmd, args)
	}
	if f.input.skipBad {
		return usageErrorf("--skip-bad is for many inputs; name a folder for their outputs, as in -o out/")
	}
	if err := f.checkOutputs(args, nil); err != nil {
		return err
	}
	write := f.writeImage
	if f.nside > 0 {
		write = f.writeMap
	}
	in, err := f.input.openOne(cmd, args[0])
	if err != nil {
		return err
	}
	if err := write(cmd, in); err != nil {
		return err
	}
	return f.drawPreview(cmd)
}

func (f *reprojectFlags) check(cmd *cobra.Command) error {
	if f.nside == 0 && cmd.Flags().Changed("ordering") {
		return usageErrorf("--ordering is for a HEALPix output; add --healpix NSIDE")
	}
	if f.bin == 0 {
		return nil
	}
	for _, name := range append([]string{"like", "healpix", "tolerance", "solar"}, fittedGridFlags...) {
		if cmd.Flags().Changed(name) {
			return usageErrorf("--bin keeps the input's own grid, so leave out --%s", name)
		}
	}
	if !cmd.Flags().Changed("method") {
		f.options.Method = reproject.Exact
	} else if method := f.options.Method; method != reproject.Exact && (method != reproject.Drizzle || cmp.Or(f.options.PixFrac, 1) != 1) {
		warn(cmd, fmt.Sprintf("--method %s samples each block of --bin, and gives neither its mean nor its sum; leave it out for those", method))
	}
	return nil
}

func (f *reprojectFlags) gridOf(cmd *cobra.Command, in *reproject.Input) (reproject.Grid, error) {
	if f.bin == 0 {
		return f.grid.grid(cmd, []*reproject.Input{in})
	}
	if own, err := in.Grid(); err == nil && (own.Width%f.bin != 0 || own.Height%f.bin != 0) {
		warn(cmd, fmt.Sprintf("%s: its sides are no multiple of %d, so the last blocks hold fewer pixels", in, f.bin))
	}
	return in.Binned(f.bin)
}

func (f *reprojectFlags) writeImage(cmd *cobra.Command, in *reproject.Input) error {
	grid, err := f.gridOf(cmd, in)
	if err != nil {
		return err
	}
	return reproject.ToFile(cmd.Context(), in, grid, f.output, f.options)
}

func (f *reprojectFlags) writeMap(cmd *cobra.Command, in *reproject.Input) error {
	for _, name := range append([]string{"like"}, fittedGridFlags...) {
		if name != "frame" && cmd.Flags().Changed(name) {
			return usageErrorf("--healpix gives the whole grid but for its --frame, so leave out --%s", name)
		}
	}
	grid, err := healpix.New(f.nside, map[string]healpix.Order{"ring": healpix.Ring, "nested": healpix.Nested}[f.ordering])
	if err != nil {
		return usageErrorf("--healpix %d: %w", f.nside, err)
	}
	system := frame.ICRS()
	if own := in.Frame(); own == frame.Galactic() || own == frame.Ecliptic() {
		system = own
	}
	return reproject.ToHEALPix(cmd.Context(), in, grid, f.grid.frame.or(system), f.output, f.options)
}

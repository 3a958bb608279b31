package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/hips"
)

type hipsFlags struct {
	mosaicFlags
	hips hips.Options
	rgb  bool
}

func newHipsCommand() *cobra.Command {
	var f hipsFlags
	cmd := &cobra.Command{
		Use:   "hips IN... -o DIR",
		Short: "Resample images into a HiPS, to publish and browse",
		Long: `Hips combines images as mosaic does, straight into a HiPS: a folder of HEALPix
tiles at every zoom, which Aladin and other viewers browse from any web server.

Each IN is a file, a folder, a quoted pattern or @list. With --rgb there are
three, for red, green and blue. DIR must be new or empty, or with --overwrite
hold a HiPS. If a run is stopped, the same command resumes it.

The folder or the URL of a HiPS is an input to reproject, preview and view.`,
		Example: `  skywarp hips night/*.fits -o survey --format png,fits --property obs_title="My survey"
  skywarp hips @frames.txt -o plane --frame galactic --order 9 --match-background plane
  skywarp hips --rgb i/ r/ g/ -o colour --format jpeg --min 0 --max 90,60,40`,
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	flags, o := cmd.Flags(), &f.hips
	flags.SortFlags = false
	flags.StringVarP(&f.output.Path, "output", "o", "", "the `DIR` to write")
	flags.BoolVar(&f.output.Overwrite, "overwrite", false, "replace a HiPS that is there, and a background table")
	addParsed(cmd, &o.Order, "order", "N", "", "order of the deepest tiles (default the first that is as fine as the inputs)", func(text string) (*int, error) {
		order, err := wholeIn(0, 17)(text)
		return &order, err
	})
	addParsed(cmd, &o.Formats, "format", "NAME,...", "", "formats of the tiles: fits, png, jpeg; viewers show the first (default fits, or png with --rgb)", parseTileFormats)
	completeFlag(cmd, "format", hips.FITS, hips.PNG, hips.JPEG)
	cmd.Flags().Var(&f.grid.frame, "frame", "frame of the tiles: icrs (the default) or galactic")
	completeFlag(cmd, "frame", "icrs", "galactic")
	flags.BoolVar(&f.rgb, "rgb", false, "take three INs as red, green and blue")
	addParsed(cmd, &o.Min, "min", "VALUE", "", "the value shown as black, or three as R,G,B (default 0.25% of pixels are below)", parseNumbers)
	addParsed(cmd, &o.Max, "max", "VALUE", "", "the value shown as white, or three as R,G,B (default 0.25% of pixels are above)", parseNumbers)
	addChoice(cmd, &o.Stretch, "stretch", "asinh", "curve from values to the levels of pictures", stretches...)
	flags.Var(&groupFlag{parsedFlag{kind: "KEY=VALUE", parse: func(text string) error {
		o.Properties = append(o.Properties, text)
		return nil
	}}}, "property", "set a line of the properties file, as in obs_title=M31; give it once for each")
	addChoice(cmd, &f.bitpix, "bitpix", "", "pixel type of FITS tiles, by default -32 unless an input holds more", "-32", "-64")
	f.borrowMosaicFlags(cmd)
	return cmd
}

// notForHips are the flags of mosaic that describe its grid, or files that a HiPS does not have.
var notForHips = append([]string{
	"like", "mask", "footprint", "uncertainty-out", "flags-out", "weight-out", "count-out", "quantize", "fill", "channels", "solar",
}, fittedGridFlags...)

// borrowMosaicFlags adds those that say how inputs are read and combined.
func (f *hipsFlags) borrowMosaicFlags(cmd *cobra.Command) {
	lender := &cobra.Command{}
	f.register(lender)
	lender.Flags().VisitAll(func(flag *pflag.Flag) {
		if cmd.Flags().Lookup(flag.Name) == nil && !slices.Contains(notForHips, flag.Name) {
			flag.Usage = strings.NewReplacer("propagate this", "judge the noise by this", "carry this", "take --bad-flags from this", "--weight-out, ", "").Replace(flag.Usage)
			cmd.Flags().AddFlag(flag)
		}
	})
}

func parseTileFormats(text string) (formats []string, err error) {
	for word := range strings.SplitSeq(strings.ReplaceAll(strings.ToLower(text), "jpg", hips.JPEG), ",") {
		if word = strings.TrimSpace(word); !slices.Contains([]string{hips.FITS, hips.PNG, hips.JPEG}, word) {
			return nil, fmt.Errorf("%.20q is no format of tiles; give fits, png or jpeg, with commas between them", word)
		}
		formats = append(formats, word)
	}
	return formats, nil
}

func (f *hipsFlags) checkUsage(cmd *cobra.Command, args []string) error {
	switch {
	case f.output.Path == "" || slices.Contains(messagesOf(cmd).aliases, f.output.Path):
		return usageErrorf("name the folder to write, as in -o survey")
	case f.rgb && len(args) != 3:
		return usageErrorf("--rgb takes three INs, not %d; give each band as one file, folder, quoted pattern or @list", len(args))
	case f.input.options.Debayer && (f.rgb || f.reference+f.table != ""):
		return usageErrorf("--debayer makes the three bands, and matches each by itself; leave out --rgb, --background-reference and --background-table")
	case f.rgb && f.reference+f.table != "":
		return usageErrorf("--rgb matches each band by itself; leave out --background-reference and --background-table")
	}
	return cmp.Or(f.check(cmd), f.settle(cmd))
}

func (f *hipsFlags) run(cmd *cobra.Command, args []string) (err error) {
	if err := f.checkUsage(cmd, args); err != nil {
		return err
	}
	defer f.machine.apply(cmd, &f.options)()
	job := &mosaicJob{options: f.mosaic}
	job.options.Options, job.options.SkipBad = f.options, f.input.skipBad
	options := func() hips.Options {
		o := f.hips
		o.Options, o.Frame = job.options, f.grid.frame.frame
		o.Bitpix, o.Checksum, o.Overwrite = f.output.Bitpix, f.output.Checksum, f.output.Overwrite
		return o
	}
	if f.rgb {
		var bands [3][]*reproject.Input
		for i := range bands {
			if bands[i], err = f.input.openAll(cmd, args[i:i+1]); err != nil {
				return err
			}
		}
		return hips.WriteColor(cmd.Context(), bands[0], bands[1], bands[2], f.output.Path, options())
	}
	if job.inputs, err = f.input.openAll(cmd, args); err != nil {
		return err
	}
	if job.options.Reference, err = findReference(job.inputs, f.reference); err != nil {
		return err
	}
	write := func(*mosaicJob) error { return hips.Write(cmd.Context(), job.inputs, f.output.Path, options()) }
	if f.table == "" {
		return write(job)
	}
	return f.withTable(job, write)
}

package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/sky/bayer"
	"github.com/skywarp/skywarp/internal/sky/outputs"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/render"
)

type previewFlags struct {
	picture  pictureFlags
	input    inputFlags
	overlays overlayFlags
	options  render.PreviewOptions
}

func newPreviewCommand() *cobra.Command {
	var f previewFlags
	cmd := &cobra.Command{
		Use:   "preview IN [GREEN BLUE] -o PICTURE",
		Short: "Draw an image with sky axes and a colour bar",
		Long: `Preview draws an image, a slice of a cube or a HEALPix map, with labelled sky
axes, a graticule and a colour bar. A mask is drawn with its legend. Three
inputs are drawn as red, green and blue, and need not share a grid. So are the
slices of a cube that --debayer has made, unless --plane chooses one.

Contours of other images, markers from catalogues, a scale bar and the beam can
be drawn over it. An image of any size is read piece by piece, and shrunk by
averaging.`,
		Example: `  skywarp preview field.fits -o field.png
  skywarp preview field.fits -o figure.pdf --figure-size 88mm --font-size 8 --title ""
  skywarp preview optical.fits -o figure.pdf --contour radio.fits --levels 1,2,4 --show-beam
  skywarp preview field.fits -o stars.png --markers stars.csv --scale-bar 1arcmin
  skywarp preview i.fits r.fits g.fits -o colour.png --min 0 --max 90,60,40
  skywarp preview cube.fits -o channel.svg --plane 30
  skywarp preview cube.fits -o moment0.png --collapse integral --planes 20:35`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 && len(args) != 3 {
				return fmt.Errorf("give one input, or three for red, green and blue, not %d", len(args))
			}
			return nil
		},
		RunE: f.run,
	}
	o := &f.options
	f.picture.register(cmd)
	registerLimits(cmd, &o.Tone)
	registerChannelLimit(cmd, &o.Min, &o.RGB.Min, "min", "lower")
	registerChannelLimit(cmd, &o.Max, &o.RGB.Max, "max", "upper")
	registerColors(cmd, &o.Stretch, &o.ColorMap, "asinh, lupton for three inputs, or linear with zscale or little contrast", "magma", "lupton")
	addParsed(cmd, &o.RGB.Q, "lupton-q", "Q", "", "the softening of the lupton stretch; more lifts faint light (default 4)", numberIn(0.01, 30))
	registerPlane(cmd, &o.Plane)
	addChoice(cmd, &o.Collapse.Rule, "collapse", "", "join a cube's slices into one image", collapseRules...)
	cmd.Flags().Var(&parsedFlag{kind: "FIRST:LAST", parse: func(text string) error { return parsePlanes(&o.Collapse, text) }},
		"planes", "the slices that --collapse joins (default all)")
	f.overlays.register(cmd)
	cmd.Flags().BoolVar(&o.ShowBeam, "show-beam", false, "draw the beam of the image, and of each --contour that has one")
	registerFigure(cmd, &o.Figure, "the `TEXT` above the figure (default the input's name)")
	cmd.Flags().BoolVar(&o.Bare, "bare", false, "draw the pixels alone, with blanks transparent")
	addParsed(cmd, &o.MaxSide, "max-side", "PIXELS", "4096", "shrink a bare picture to this width and height", wholeIn(1, 16384))
	f.input.registerOne(cmd)
	f.input.registerDebayer(cmd)
	registerThreads(cmd, &o.Threads)
	return cmd
}

// registerChannelLimit adds a limit that takes one value, or one each for red, green and blue.
func registerChannelLimit(cmd *cobra.Command, all **float64, each **[3]float64, name, which string) {
	cmd.Flags().Var(&parsedFlag{kind: "VALUE", parse: func(text string) error {
		switch values, _ := parseNumbers(text); len(values) {
		case 1:
			*all, *each = &values[0], nil
		case 3:
			*all, *each = nil, (*[3]float64)(values)
		default:
			return errors.New("give a finite number, or three for red, green and blue, as in 90,60,40")
		}
		return nil
	}}, name, "the "+which+" limit, in place of the rule's; or three, as R,G,B")
}

func (f *previewFlags) check(cmd *cobra.Command, inputs int) error {
	o, given := &f.options, cmd.Flags().Changed
	for _, name := range append([]string{"show-beam"}, figureFlagNames...) {
		if o.Bare && given(name) {
			return usageErrorf("--bare draws the pixels alone; leave out --bare or --%s", name)
		}
	}
	switch {
	case given("planes") && !given("collapse"):
		return usageErrorf("--planes needs a way to join them, as in --collapse sum; --plane shows one slice")
	case given("plane") && given("collapse"):
		return usageErrorf("--plane shows one slice; choose those that --collapse joins with --planes, as in 20:35")
	case inputs == 3 && given("colormap"):
		warn(cmd, "--colormap has no effect on three inputs, which are red, green and blue")
	}
	if given("max-side") && !o.Bare {
		warn(cmd, "--max-side has no effect without --bare; --figure-size and --dpi set the size of a figure")
	}
	return cmp.Or(f.picture.check(), checkTone(o.Tone), f.overlays.check())
}

// checkColors refuses the flags of a picture in colour, if there is only one image to draw.
func (f *previewFlags) checkColors(cmd *cobra.Command, inputs []*reproject.Input) error {
	grid, err := inputs[0].Grid()
	if err != nil || len(inputs) > 1 {
		return err
	}
	kind, _ := grid.Header.Text("CTYPE3")
	switch o := &f.options; {
	case strings.EqualFold(strings.TrimSpace(kind), bayer.AxisType) && !o.OneSlice:
	case o.RGB.Min != nil || o.RGB.Max != nil:
		return usageErrorf("three limits are for red, green and blue; give three inputs, or one number to --min and --max")
	case o.Stretch == "lupton" || cmd.Flags().Changed("lupton-q"):
		return usageErrorf("the lupton stretch and --lupton-q are for red, green and blue; give three inputs")
	}
	return nil
}

func (f *previewFlags) run(cmd *cobra.Command, args []string) (err error) {
	if err := f.check(cmd, len(args)); err != nil {
		return err
	}
	if err := outputs.Check([]string{f.picture.path}, append(f.overlays.files(), args...), f.picture.overwrite); err != nil {
		return err
	}
	var inputs []*reproject.Input
	f.input.drawing = true
	for _, name := range args {
		in, err := f.input.openOne(cmd, name)
		if err != nil {
			return err
		}
		inputs = append(inputs, in)
	}
	f.options.OneSlice = cmd.Flags().Changed("plane")
	if err := f.checkColors(cmd, inputs); err != nil {
		return err
	}
	if !cmd.Flags().Changed("title") && len(args) == 1 {
		f.options.Title = filepath.Base(remote.Name(args[0]))
	}
	if f.options.Overlays, err = f.overlays.open(cmd, inputs[0].Frame()); err != nil {
		return err
	}
	return f.draw(cmd, inputs)
}

func (f *previewFlags) draw(cmd *cobra.Command, inputs []*reproject.Input) error {
	f.options.Progress, f.options.Warn = progress(cmd), warner(cmd)
	return f.picture.write(func(w io.Writer, format render.Format) error {
		return render.Preview(cmd.Context(), w, format, inputs, f.options)
	})
}

// writePreview draws a FITS file that has just been written.
func writePreview(cmd *cobra.Command, fitsPath, picturePath string, overwrite bool) error {
	f := previewFlags{picture: pictureFlags{path: picturePath, overwrite: overwrite}}
	f.options.Title = filepath.Base(fitsPath)
	if threads := cmd.Flag("threads"); threads != nil {
		f.options.Threads, _ = strconv.Atoi(strings.TrimSpace(threads.Value.String())) // all cores if it is not given
	}
	var o reproject.InputOptions
	o.WCS.NoHeadFile = true // SWarp's out.head describes a grid that was asked for, not this one
	in, err := reproject.Open(fitsPath, o)
	if err == nil {
		err = f.draw(cmd, []*reproject.Input{in})
	}
	if err != nil {
		return fmt.Errorf("%s is written, but not its preview: %w", fitsPath, err)
	}
	return nil
}

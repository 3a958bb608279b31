package main

import (
	"cmp"
	"io"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/base/atomicfile"
	"github.com/skywarp/skywarp/internal/sky/outputs"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/coverage"
	"github.com/skywarp/skywarp/reproject/render"
)

type coverageFlags struct {
	picture           pictureFlags
	input             inputFlags
	grid              gridFlags
	overlays          overlayFlags
	moc               mocFlags
	options           coverage.Options
	drawing           render.CoverageOptions
	at                positionFlag
	depthMap, regions string
	target            string
	exposure, asJSON  bool
}

func newCoverageCommand() *cobra.Command {
	var f coverageFlags
	cmd := &cobra.Command{
		Use:   "coverage IN... [-o PICTURE]",
		Short: "Measure and draw the sky that images cover",
		Long: `Coverage prints the area that the inputs cover, by depth, and draws their
outlines over a map of that depth. It reads only headers, unless --valid-pixels
is given. IN is a file, a folder, a quoted pattern or @list.

The map is fitted to the inputs, or is that of the grid flags. The areas are
always those of the whole sky, whatever the map shows.`,
		Example: `  skywarp coverage night/*.fits -o map.png --color-by FILTER --labels
  skywarp coverage @survey.txt -o sky.pdf --allsky --exposure --galactic-plane --ecliptic
  skywarp coverage night --valid-pixels --depth-map depth.fits --regions frames.reg --json
  skywarp coverage night --moc night.moc.fits --moc-order 14
  skywarp coverage archive --at 05:34:31.9 +22:00:52`,
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	flags, d := cmd.Flags(), &f.drawing
	f.picture.register(cmd)
	flags.StringVar(&f.depthMap, "depth-map", "", "write the depth to this FITS `FILE`, 2000 pixels across unless the grid flags say")
	flags.StringVar(&f.regions, "regions", "", "write the outlines to this DS9 region `FILE`")
	f.moc.register(cmd)
	flags.Var(&f.at, "at", "in place of the areas, list the inputs that cover this position, which is in --frame")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	flags.BoolVar(&f.options.ValidPixels, "valid-pixels", false, "read the pixels, and leave out the blank ones")
	flags.BoolVar(&f.exposure, "exposure", false, "take depth as the sum of EXPTIME, not the number of frames")
	flags.StringVar(&f.options.ExposureKey, "exposure-key", "", "take depth as the sum of this `KEYWORD`, in seconds")
	f.grid.register(cmd)
	cmd.Flag("scale").Usage = "side of a pixel, as in 1.5arcsec (default 1/2000 of the map)"
	flags.StringVar(&d.ColorBy, "color-by", "", "colour the outlines by this `KEYWORD`, such as FILTER")
	flags.BoolVar(&d.Labels, "labels", false, "write the inputs' names where there is room")
	flags.BoolVar(&d.GalacticPlane, "galactic-plane", false, "draw the Galactic plane")
	flags.BoolVar(&d.Ecliptic, "ecliptic", false, "draw the ecliptic")
	flags.StringVar(&f.target, "target", "", "outline the grid of this image or header `FILE`, and shade what its projection hides")
	f.overlays.register(cmd)
	registerColors(cmd, &d.Stretch, &d.ColorMap, "linear", "sea, or slate with --color-by")
	registerFigure(cmd, &d.Figure, "the `TEXT` above the figure")
	f.input.registerMany(cmd)
	registerThreads(cmd, &f.options.Threads)
	return cmd
}

func (f *coverageFlags) check(cmd *cobra.Command) error {
	if f.picture.path != "" {
		if err := f.picture.check(); err != nil {
			return err
		}
	}
	for _, name := range append([]string{"color-by", "labels", "galactic-plane", "ecliptic", "target", "stretch", "colormap", "title", "dpi", "no-graticule"}, figureFlagNames...) {
		if f.picture.path == "" && cmd.Flags().Changed(name) {
			return usageErrorf("--%s is for a picture; name one, as in -o map.png", name)
		}
	}
	return cmp.Or(f.moc.check(), f.grid.check(cmd), f.overlays.check(), checkTone(render.Tone{ColorMap: f.drawing.ColorMap}))
}

func (f *coverageFlags) run(cmd *cobra.Command, args []string) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	f.input.options.Threads, f.options.Progress = f.options.Threads, progress(cmd)
	f.input.options.KeepWCS = true
	defer debug.SetGCPercent(debug.SetGCPercent(200)) // most of what headers allocate is soon garbage
	if f.exposure {
		f.options.ExposureKey = cmp.Or(f.options.ExposureKey, "EXPTIME")
	}
	inputs, err := f.input.openAll(cmd, args)
	if err != nil {
		return err
	}
	read := append(f.overlays.files(), f.grid.like, f.target)
	for _, arg := range args {
		read = append(read, arg, strings.TrimPrefix(arg, "@"))
	}
	for _, in := range inputs {
		read = append(read, in.String())
	}
	if err := outputs.Check([]string{f.picture.path, f.depthMap, f.regions, f.moc.path}, read, f.picture.overwrite); err != nil {
		return err
	}
	m, err := coverage.New(cmd.Context(), inputs, f.options)
	if err != nil {
		return err
	}
	cells, err := f.moc.find(cmd, m)
	if err != nil {
		return err
	}
	var result coverageReport
	if f.at.text != "" {
		result, err = inputsAt(cmd, m, &f.at, f.grid.frameFor(inputs))
	} else {
		result, err = measureAreas(cmd.Context(), m, len(inputs), f.options.ExposureKey, cells)
	}
	if err != nil {
		return err
	}
	if err := f.writeFiles(cmd, m, inputs); err != nil {
		return err
	}
	return printReport(cmd.OutOrStdout(), result, f.asJSON)
}

// writeFiles puts no file in place until all are complete.
func (f *coverageFlags) writeFiles(cmd *cobra.Command, m *coverage.Map, inputs []*reproject.Input) (err error) {
	var grid reproject.Grid
	if f.picture.path != "" || f.depthMap != "" {
		if grid, err = f.grid.gridBy(cmd, inputs, m.Grid); err != nil {
			return err
		}
	}
	var files []*atomicfile.File
	if f.picture.path != "" {
		file, err := f.prepareMap(cmd, m, grid)
		if err != nil {
			return err
		}
		defer file.Abort()
		files = append(files, file)
	}
	for path, write := range map[string]func(io.Writer) error{f.regions: m.WriteRegions, f.moc.path: f.moc.write} {
		if path == "" {
			continue
		}
		file, err := prepareFile(path, f.picture.overwrite, write)
		if err != nil {
			return err
		}
		defer file.Abort()
		files = append(files, file)
	}
	if f.depthMap != "" {
		if err := m.WriteDepth(cmd.Context(), f.depthMap, grid, f.picture.overwrite); err != nil {
			return err
		}
	}
	return atomicfile.Commit(files...)
}

func (f *coverageFlags) prepareMap(cmd *cobra.Command, m *coverage.Map, grid reproject.Grid) (*atomicfile.File, error) {
	f.drawing.Grid, f.drawing.Warn = &grid, warner(cmd)
	if f.target != "" {
		target, err := openGrid(cmd, f.target)
		if err != nil {
			return nil, err
		}
		f.drawing.Target = &target
	}
	var err error
	if f.drawing.Overlays, err = f.overlays.open(cmd, grid.WCS.Frame()); err != nil {
		return nil, err
	}
	return f.picture.prepare(func(w io.Writer, format render.Format) error {
		return render.Coverage(cmd.Context(), w, format, m, f.drawing)
	})
}

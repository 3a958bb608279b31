package main

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/catalog"
	"github.com/skywarp/skywarp/internal/sky/section"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/cutout"
	"github.com/skywarp/skywarp/wcs/frame"
)

type cutoutFlags struct {
	input             inputFlags
	options           cutout.Options
	output, positions string
	center            positionFlag
	frame             frameFlag
	columns           catalog.Columns
	size              extent
}

func newCutoutCommand() *cobra.Command {
	var f cutoutFlags
	cmd := &cobra.Command{
		Use:   "cutout IN... -o OUT",
		Short: "Copy a part of an image, or one around each position of a catalogue",
		Long: `Cutout copies pixels, and resamples nothing. It keeps their type and values, the
distortion, every slice of a cube, and the errors, flags and weights that the file
holds for the image. The WCS is exact.

Give the part by --center and --size, or as a section of IN, which counts from 1
as in CFITSIO. A cutout ends where its image does.

With --positions, OUT is a folder, and each position is cut from every input that
holds it. A file is named for its position's name or row, and for its input.
A table of the files goes to standard output, with a row for every position.`,
		Example: `  skywarp cutout m31.fits -o core.fits --center 00:42:44.3 +41:16:09 --size 5arcmin
  skywarp cutout 'flt.fits[SCI,2][1:200,101:200]' -o corner.fits
  skywarp cutout survey/*.fits --positions galaxies.csv --size 64 -o stamps/`,
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&f.output, "output", "o", "", "the FITS `FILE` to write, or a folder for many")
	flags.BoolVar(&f.options.Overwrite, "overwrite", false, "replace outputs that exist")
	flags.Var(&f.center, "center", "middle of the cutout, in degrees or sexagesimal; a frame may follow, as in 17:45:40 -29:00:28 icrs")
	addParsed(cmd, &f.size, "size", "WxH", "", "width and height in pixels, or as in 5arcmin or 10arcminx5arcmin", parseExtent)
	flags.StringVar(&f.positions, "positions", "", "cut around each row of this catalogue `FILE`")
	flags.Var(&f.columns, "columns", "the catalogue's two coordinate columns, by name or by number from 1")
	f.frame.register(cmd, "frame of the positions (default the one that a catalogue's columns name, or the first input's)")
	f.input.registerMany(cmd)
	f.input.registerCompanions(cmd)
	flags.StringVar(&f.input.options.WeightMap, "weight-map", "", "cut this `COMPANION` too: a suffix such as .weight.fits, OLD=NEW, @list or a file")
	flags.BoolVar(&f.options.Checksum, "checksum", false, "add CHECKSUM and DATASUM")
	registerThreads(cmd, &f.options.Threads)
	for _, name := range []string{"no-distortion", "blank", "bad-flags", "column"} { // they would change what is copied, and are refused
		_ = flags.MarkHidden(name)
	}
	return cmd
}

func (f *cutoutFlags) check(cmd *cobra.Command, args []string) error {
	placed, sized := f.center.text != "" || f.positions != "", cmd.Flags().Changed("size")
	_, _, part := section.Split(args[0])
	switch {
	case f.output == "":
		return usageErrorf("name the output, as in -o cut.fits")
	case f.center.text != "" && f.positions != "":
		return usageErrorf("give --center or --positions, not both")
	case placed && !sized:
		return usageErrorf("give the size of the cutout, as in --size 5arcmin or --size 200x100")
	case !placed && (sized || part == "" || f.frame.given):
		return usageErrorf("say what to cut: --center LON LAT --size S, --positions TABLE --size S, or a section, as in 'in.fits[1:200,101:200]'")
	case f.positions == "" && cmd.Flags().Changed("columns"):
		return usageErrorf("--columns does nothing without --positions; add that")
	case !placed && (len(args) > 1 || namesFolder(f.output)):
		return usageErrorf("a section is cut from one input into one file, as in -o cut.fits")
	}
	return nil
}

func (f *cutoutFlags) run(cmd *cobra.Command, args []string) error {
	if err := f.check(cmd, args); err != nil {
		return err
	}
	warnOfPictureName(cmd, f.output)
	o := &f.options
	o.Width, o.Height, o.Degrees, o.Progress, o.Warn = f.size.sides[0], f.size.sides[1], f.size.degrees, progress(cmd), warner(cmd)
	f.input.options.Threads, f.input.copying = o.Threads, true
	if f.positions != "" || len(args) > 1 || namesFolder(f.output) {
		return f.cutMany(cmd, args)
	}
	if f.center.text == "" {
		in, err := f.input.openOne(cmd, args[0])
		if err != nil {
			return err
		}
		return cutout.ToFile(cmd.Context(), in, nil, f.output, *o)
	}
	inputs, err := f.input.openAll(cmd, args)
	if err != nil {
		return err
	}
	positions, err := f.places(cmd, inputs)
	if err != nil {
		return err
	}
	return cutout.ToFile(cmd.Context(), chooseHolder(cmd, inputs, *o.Frame, positions[0]), &positions[0], f.output, *o)
}

// chooseHolder returns the first of a file's chips that holds a position, or else the first of all.
func chooseHolder(cmd *cobra.Command, inputs []*reproject.Input, system frame.Frame, at cutout.Position) *reproject.Input {
	if len(inputs) == 1 {
		return inputs[0]
	}
	holders := slices.DeleteFunc(slices.Clone(inputs), func(in *reproject.Input) bool {
		grid, err := in.Grid()
		t, unrelated := frame.NewTransform(system, in.Frame())
		if err != nil || unrelated != nil || grid.WCS == nil {
			return true
		}
		x, y, _ := grid.WCS.SkyToPixel(t.Convert(at.Lon, at.Lat))
		return !(min(x, y) >= -0.5 && x < float64(grid.Width)-0.5 && y < float64(grid.Height)-0.5)
	})
	chosen := append(holders, inputs[0])[0]
	warn(cmd, fmt.Sprintf("took %s; %d of the %d images hold the position, and a folder, as in -o cuts/, gets a cutout of each", chosen, len(holders), len(inputs)))
	return chosen
}

// places returns the positions, and sets their frame in the options.
func (f *cutoutFlags) places(cmd *cobra.Command, inputs []*reproject.Input) (positions []cutout.Position, err error) {
	system := f.frame.or(inputs[0].Frame())
	f.options.Frame = &system
	if f.positions == "" {
		lon, lat, err := f.center.position(cmd, system)
		return []cutout.Position{{Lon: lon, Lat: lat}}, err
	}
	rows, system, err := readPositions(cmd, f.positions, f.columns, f.frame, system)
	for _, row := range rows {
		positions = append(positions, cutout.Position(row))
	}
	return positions, err
}

func (f *cutoutFlags) cutMany(cmd *cobra.Command, args []string) error {
	if err := checkFolderName(f.output, args, ""); err != nil {
		return err
	}
	inputs, err := f.input.openAll(cmd, args)
	if err != nil {
		return err
	}
	positions, err := f.places(cmd, inputs)
	if err != nil {
		return err
	}
	f.options.Warn = func(message string) {
		messagesOf(cmd).about, _, _ = strings.Cut(message, ": ")
		warn(cmd, message)
		messagesOf(cmd).about = ""
	}
	stamps, err := cutout.ToFolder(cmd.Context(), inputs, positions, f.output, f.options)
	if err != nil {
		return err
	}
	return reportStamps(cmd, inputs, positions, stamps)
}

func reportStamps(cmd *cobra.Command, inputs []*reproject.Input, positions []cutout.Position, stamps []cutout.Stamp) error {
	rows, total, trimmed := [][]string{{"row", "name", "input", "file", "status"}}, len(stamps), 0
	var missed []string
	for i, p := range positions {
		row := strconv.Itoa(i + 1)
		if len(stamps) == 0 || stamps[0].Position != i {
			status := "outside"
			if math.IsNaN(p.Lon + p.Lat) {
				status = "no position"
			}
			rows, missed = append(rows, []string{row, p.Name, "", "", status}), append(missed, cmp.Or(p.Name, "row "+row))
		}
		for ; len(stamps) > 0 && stamps[0].Position == i; stamps = stamps[1:] {
			status := "whole"
			if stamps[0].Trimmed {
				status, trimmed = "trimmed", trimmed+1
			}
			rows = append(rows, []string{row, p.Name, inputs[stamps[0].Input].String(), stamps[0].Path, status})
		}
	}
	if trimmed > 0 {
		warn(cmd, fmt.Sprintf("%d of %d cutouts are smaller than asked, as their images end within them", trimmed, total))
	}
	if len(missed) > 0 {
		warn(cmd, fmt.Sprintf("no input holds %d of the %d positions: %s", len(missed), len(positions), listSome(missed)))
	}
	return csv.NewWriter(cmd.OutOrStdout()).WriteAll(rows)
}

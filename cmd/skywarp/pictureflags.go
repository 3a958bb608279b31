package main

import (
	"bufio"
	"io"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/base/atomicfile"
	"github.com/skywarp/skywarp/reproject/render"
)

// pictureFlags name the picture that a command writes.
type pictureFlags struct {
	path      string
	overwrite bool
}

func (f *pictureFlags) register(cmd *cobra.Command) {
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVarP(&f.path, "output", "o", "", "the PNG, SVG or PDF `FILE` to write")
	cmd.Flags().BoolVar(&f.overwrite, "overwrite", false, "replace outputs that exist")
}

func (f *pictureFlags) check() error {
	if f.path == "" {
		return usageErrorf("name the picture, as in -o look.png")
	}
	return checkPictureName(f.path)
}

// checkPictureName refuses a name whose extension is no format of pictures.
func checkPictureName(path string) error {
	if _, err := render.FormatOf(path); err != nil {
		return usageErrorf("%w", err)
	}
	return nil
}

// write puts the picture in place once it is whole.
func (f *pictureFlags) write(draw func(io.Writer, render.Format) error) error {
	file, err := f.prepare(draw)
	if err != nil {
		return err
	}
	return atomicfile.Commit(file)
}

func (f *pictureFlags) prepare(draw func(io.Writer, render.Format) error) (*atomicfile.File, error) {
	format, err := render.FormatOf(f.path)
	if err != nil {
		return nil, err
	}
	return prepareFile(f.path, f.overwrite, func(w io.Writer) error { return draw(w, format) })
}

// prepareFile writes a temporary file, which the caller commits or aborts.
func prepareFile(path string, overwrite bool, fill func(io.Writer) error) (*atomicfile.File, error) {
	file, err := atomicfile.Create(path, overwrite)
	if err != nil {
		return nil, err
	}
	whole := false
	defer func() {
		if !whole {
			file.Abort()
		}
	}()
	// The buffer keeps its first error, which tells a failure to write from a failure to draw.
	buffer := bufio.NewWriter(file)
	fillErr := fill(buffer)
	if err := buffer.Flush(); err != nil {
		return nil, file.Describe(err)
	}
	whole = fillErr == nil
	return file, fillErr
}

func registerFigure(cmd *cobra.Command, f *render.Figure, titleUsage string) {
	cmd.Flags().StringVar(&f.Title, "title", "", titleUsage)
	addParsed(cmd, &f.DPI, "dpi", "N", "200", "pixels to the inch; a figure is about 7 inches wide", numberIn(30, 1200))
	cmd.Flags().BoolVar(&f.NoGraticule, "no-graticule", false, "leave out the meridians and parallels")
}

// registerColors adds the flags of a stretch and a colour map, whose defaults are only described.
func registerColors(cmd *cobra.Command, stretch, colorMap *string, defaultStretch, defaultMap string) {
	addChoice(cmd, stretch, "stretch", "", "curve from values to colours, by default "+defaultStretch, "linear", "sqrt", "log", "asinh")
	maps := []string{"magma", "inferno", "viridis", "cividis", "gray", "sea", "slate", "balance"}
	cmd.Flags().StringVar(colorMap, "colormap", "", "`NAME` of the colours, by default "+defaultMap+": "+strings.Join(maps, ", ")+"; add _r to reverse")
	completeFlag(cmd, "colormap", maps...)
}

// registerTone adds the flags that say which values of an image are shown, and how.
func registerTone(cmd *cobra.Command, t *render.Tone, plane *int) {
	cmd.Flags().StringVar(&t.Limits, "limits", "", "`RULE` for the darkest and lightest values: zscale, minmax, or a percentage of pixels (default 99.5)")
	completeFlag(cmd, "limits", "zscale", "minmax", "99.5")
	parseLimit := func(text string) (*float64, error) {
		v, err := parseNumber(text)
		return &v, err
	}
	addParsed(cmd, &t.Min, "min", "VALUE", "", "the lower limit, in place of the rule's", parseLimit)
	addParsed(cmd, &t.Max, "max", "VALUE", "", "the upper limit, in place of the rule's", parseLimit)
	registerColors(cmd, &t.Stretch, &t.ColorMap, "asinh, or linear with zscale", "magma")
	addParsed(cmd, plane, "plane", "N", "1", "the image of a cube, counted through all its further axes", func(text string) (int, error) {
		n, err := wholeIn(1, math.MaxInt32)(text)
		return n - 1, err
	})
}

func checkTone(t render.Tone) error {
	if err := t.Check(); err != nil {
		return usageErrorf("%w", err)
	}
	return nil
}

func registerThreads(cmd *cobra.Command, threads *int) {
	addParsed(cmd, threads, "threads", "N", "", "threads to work with (default all cores)", wholeIn(0, 4096))
}

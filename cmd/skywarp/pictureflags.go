package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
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

// warnOfPictureName is for the name of a FITS output.
func warnOfPictureName(cmd *cobra.Command, path string) {
	if _, err := render.FormatOf(path); err == nil {
		warn(cmd, fmt.Sprintf(`%s will hold FITS, whatever its name says; "skywarp preview" draws pictures`, path))
	}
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
	addParsed(cmd, &f.DPI, "dpi", "N", "200", "pixels to the inch", numberIn(30, 1200))
	cmd.Flags().Var(&parsedFlag{kind: "WxH", parse: func(text string) error { return parseFigureSize(f, text) }},
		"figure-size", "the page's width, or width and height, in inches or as in 88mm or 18x12cm (default about 7 inches wide)")
	addParsed(cmd, &f.FontSize, "font-size", "POINTS", "", "the size of the titles; other text and lines keep in proportion (default 10)", numberIn(4, 40))
	addParsed(cmd, &f.BarLabel, "bar-label", "TEXT", "", "the label of the colour bar, in which {unit} is the unit and ^-2 is a power", func(text string) (*string, error) {
		return &text, nil
	})
	cmd.Flags().BoolVar(&f.NoGraticule, "no-graticule", false, "leave out the meridians and parallels")
	cmd.Flags().BoolVar(&f.NoLegend, "no-legend", false, "leave out the legend below the map")
}

// figureFlagNames are the flags of a figure's page and overlays. The others of an overlay need one of these.
var figureFlagNames = []string{"figure-size", "font-size", "bar-label", "no-legend", "contour", "markers", "scale-bar"}

// parseFigureSize reads "3.5", "7x5", "88mm" or "18x12cm". A last side's unit serves a first that has none.
func parseFigureSize(f *render.Figure, text string) error {
	sides, unit := strings.Split(strings.NewReplacer("×", "x", ",", "x").Replace(strings.ToLower(text)), "x"), "in"
	var inches [2]float64
	for i := len(sides) - 1; i >= 0; i-- {
		side := strings.TrimSpace(sides[i])
		number := strings.TrimRight(side, "cimnpt")
		unit = cmp.Or(side[len(number):], unit)
		length, err := parseNumber(strings.TrimSpace(number))
		length /= map[string]float64{"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72}[unit]
		if err != nil || len(sides) > 2 || !(length >= 1 && length <= 50) {
			return errors.New("give a width, or a width and a height, from 1 to 50 inches, as in 3.5, 7x5, 88mm or 18x12cm")
		}
		inches[i] = length
	}
	f.Width, f.Height = inches[0], inches[1]
	return nil
}

// parseNumbers reads numbers between commas.
func parseNumbers(text string) (numbers []float64, err error) {
	for word := range strings.SplitSeq(text, ",") {
		v, err := parseNumber(strings.TrimSpace(word))
		if err != nil {
			return nil, errors.New("give finite numbers with commas between them, as in 0.5,1,2")
		}
		numbers = append(numbers, v)
	}
	return numbers, nil
}

var collapseRules = []string{"sum", "mean", "max", "integral"}

// parsePlanes reads the first and the last slice to collapse, counted from 1.
func parsePlanes(c *render.Collapse, text string) error {
	from, to, _ := strings.Cut(strings.NewReplacer("..", ":", "-", ":").Replace(text), ":")
	first, errFirst := wholeIn(1, math.MaxInt32)(from)
	last, errLast := wholeIn(first, math.MaxInt32)(to)
	if errFirst != nil || errLast != nil {
		return errors.New("give the first and the last slice, counted from 1, as in 20:35")
	}
	c.First, c.Count = first-1, last-first+1
	return nil
}

var stretches = []string{"linear", "sqrt", "log", "asinh"}

// registerColors adds the flags of a stretch and a colour map, whose defaults are only described.
func registerColors(cmd *cobra.Command, stretch, colorMap *string, defaultStretch, defaultMap string, moreStretches ...string) {
	addChoice(cmd, stretch, "stretch", "", "curve from values to colours, by default "+defaultStretch, slices.Concat(stretches, moreStretches)...)
	maps := []string{"magma", "inferno", "viridis", "cividis", "gray", "sea", "slate", "balance"}
	cmd.Flags().StringVar(colorMap, "colormap", "", "`NAME` of the colours, by default "+defaultMap+": "+strings.Join(maps, ", ")+"; add _r to reverse")
	completeFlag(cmd, "colormap", maps...)
}

// registerTone adds the flags that say which values of an image are shown, and how.
func registerTone(cmd *cobra.Command, t *render.Tone, plane *int) {
	registerLimits(cmd, t)
	parseLimit := func(text string) (*float64, error) {
		v, err := parseNumber(text)
		return &v, err
	}
	addParsed(cmd, &t.Min, "min", "VALUE", "", "the lower limit, in place of the rule's", parseLimit)
	addParsed(cmd, &t.Max, "max", "VALUE", "", "the upper limit, in place of the rule's", parseLimit)
	registerColors(cmd, &t.Stretch, &t.ColorMap, "asinh, or linear with zscale or little contrast", "magma")
	registerPlane(cmd, plane)
}

func registerLimits(cmd *cobra.Command, t *render.Tone) {
	cmd.Flags().StringVar(&t.Limits, "limits", "",
		"`RULE` for the darkest and lightest values: zscale, minmax, or a percentage of pixels (default 99.5, or up to the peak of a map with no noise)")
	completeFlag(cmd, "limits", "zscale", "minmax", "99.5")
}

func registerPlane(cmd *cobra.Command, plane *int) {
	addParsed(cmd, plane, "plane", "N", "1", "the slice of a cube, counted through all its further axes", func(text string) (int, error) {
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

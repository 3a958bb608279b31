package main

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

// gridFlags describe the output grid.
type gridFlags struct {
	like              string
	spec              reproject.GridSpec
	frame             frameFlag
	center, reference positionFlag
	size              extent
}

// fittedGridFlags are those that --like replaces.
var fittedGridFlags = []string{"proj", "pv", "frame", "center", "reference", "scale", "size", "rotation", "allsky", "aspect"}

func (f *gridFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.like, "like", "", "take the grid of this FITS image or text header `FILE`")
	addParsed(cmd, &f.spec.Projection, "proj", "CODE", "", "projection; see \"skywarp help projections\" (default TAN, if it holds the field)", parseProjection)
	addParsed(cmd, &f.spec.PV, "pv", "M=VALUE,...", "", "the projection's parameters, as in 1=2,2=30; bare values count from 1", f.parseParameters)
	f.frame.register(cmd, "frame of the grid: icrs, fk5, fk5:J1975, fk4, galactic, ecliptic, supergalactic, or for the Sun carrington, stonyhurst or helioprojective (default the first input's)")
	flags.Var(&f.center, "center", "middle of the grid, in degrees or sexagesimal; in the grid's frame, unless one follows, as in 17:45:40 -29:00:28 icrs")
	flags.Var(&f.reference, "reference", "in place of --center, the projection's reference point, about which the inputs are fitted")
	addParsed(cmd, &f.spec.Scale, "scale", "ANGLE", "", "side of a pixel, as in 1.5arcsec (default the finest input's)", angle.ParseSize)
	addParsed(cmd, &f.size, "size", "WxH", "", "width and height in pixels, or as in 5arcmin or 10arcminx5arcmin (default the least that hold the inputs)", parseExtent)
	addParsed(cmd, &f.spec.Rotation, "rotation", "DEGREES", "", "turn of the grid, as CROTA2; 0 is north up, and auto gives the smallest grid", func(text string) (float64, error) {
		if f.spec.FitRotation = strings.EqualFold(text, "auto"); f.spec.FitRotation {
			return 0, nil
		}
		return parseNumber(strings.TrimSuffix(text, "deg"))
	})
	flags.BoolVar(&f.spec.AllSky, "allsky", false, "hold the whole sky, by default in MOL")
	addChoice(cmd, &f.spec.Aspect, "aspect", "", "of a cylindrical grid off the equator, whose parallels are level only if normal", reproject.Oblique, reproject.Normal)
	var codes []string
	for _, info := range proj.All() {
		codes = append(codes, info.Code)
	}
	completeFlag(cmd, "proj", codes...)
}

func (f *gridFlags) registerSolar(cmd *cobra.Command) {
	addChoice(cmd, &f.spec.Solar, "solar", "", "match images of the Sun from other observers by their angles (the default), on its surface, or on a screen through it",
		reproject.SolarSky, reproject.SolarSurface, reproject.SolarScreen)
}

func parseProjection(text string) (string, error) {
	code := strings.ToUpper(text)
	if _, known := proj.Lookup(code); !known && code != "GLS" {
		return "", errors.New("unknown projection; \"skywarp help projections\" lists them")
	}
	return code, nil
}

// parseParameters adds to those of an earlier --pv.
func (f *gridFlags) parseParameters(text string) (map[int]float64, error) {
	pv := f.spec.PV
	if pv == nil {
		pv = map[int]float64{}
	}
	for _, word := range strings.Split(text, ",") {
		m, err := len(pv)+1, error(nil)
		if key, value, named := strings.Cut(word, "="); named {
			key = strings.TrimPrefix(strings.ToUpper(strings.TrimSpace(key)), "PV2_")
			word = value
			m, err = wholeIn(0, 99)(key)
		}
		value, valueErr := parseNumber(strings.TrimSpace(word))
		if err != nil || valueErr != nil {
			return nil, errors.New("give parameters as in 1=2,2=30")
		}
		pv[m] = value
	}
	return pv, nil
}

// check refuses flags that contradict each other, before any file is read.
func (f *gridFlags) check(cmd *cobra.Command) error {
	for _, name := range fittedGridFlags {
		if f.like != "" && cmd.Flags().Changed(name) {
			return usageErrorf("--like gives the whole grid, so leave out --%s; \"skywarp grid\" prints a header that can be edited", name)
		}
	}
	return nil
}

// frameFor returns the frame of a fitted grid.
func (f *gridFlags) frameFor(inputs []*reproject.Input) frame.Frame {
	if len(inputs) == 0 {
		return f.frame.or(frame.ICRS())
	}
	return f.frame.or(inputs[0].Frame())
}

func (f *gridFlags) grid(cmd *cobra.Command, inputs []*reproject.Input) (reproject.Grid, error) {
	return f.gridBy(cmd, inputs, func(ctx context.Context, spec reproject.GridSpec) (reproject.Grid, error) {
		return spec.Fit(ctx, inputs...)
	})
}

// gridBy is grid with another way to fit what the flags leave open.
func (f *gridFlags) gridBy(cmd *cobra.Command, inputs []*reproject.Input,
	fit func(context.Context, reproject.GridSpec) (reproject.Grid, error),
) (reproject.Grid, error) {
	if err := f.check(cmd); err != nil {
		return reproject.Grid{}, err
	}
	if f.like != "" {
		return openGrid(cmd, f.like)
	}
	spec, system := f.spec, f.frameFor(inputs)
	if spec.Frame, spec.Warn = &system, warner(cmd); f.size.degrees {
		spec.Extent = f.size.sides
	} else {
		spec.Width, spec.Height = int(f.size.sides[0]), int(f.size.sides[1])
	}
	for given, to := range map[*positionFlag]**[2]float64{&f.center: &spec.Center, &f.reference: &spec.Reference} {
		if given.text == "" {
			continue
		}
		lon, lat, err := given.position(cmd, system)
		if err != nil {
			return reproject.Grid{}, err
		}
		*to = &[2]float64{lon, lat}
	}
	return fit(cmd.Context(), spec)
}

func openGrid(cmd *cobra.Command, name string) (reproject.Grid, error) {
	// --hdu and --wcs-key choose among the inputs; the grid's name has its own [HDU].
	var o wcs.Options
	o.NoDistortion, _ = cmd.Flags().GetBool("no-distortion")
	o.LinearCAR, _ = cmd.Flags().GetBool("linear-car")
	o.NoHeadFile, _ = cmd.Flags().GetBool("no-head")
	grid, err := reproject.OpenGrid(name, o)
	if err != nil {
		return grid, err
	}
	for _, message := range grid.WCS.Warnings() {
		warn(cmd, remote.Name(name)+": "+message)
	}
	return grid, nil
}

package main

import (
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/catalog"
	"github.com/skywarp/skywarp/reproject"
)

func newSky2pixCommand() *cobra.Command {
	var flags coordinateFlags
	var withValue bool
	cmd := &cobra.Command{
		Use:   "sky2pix FILE [LON LAT]",
		Short: "Convert sky positions to pixels",
		Long: `Sky2pix prints the pixel at a sky position, also outside the image, or "nan nan"
if the projection hides it. FILE is a FITS file or a text header. The centre of
the first pixel is 1 1, as in FITS and DS9.

A position is in decimal degrees or sexagesimal, in the file's own frame unless
--frame, or a word after the position, names another. A sexagesimal right
ascension is in hours.

` + catalogHelp,
		Example: `  skywarp sky2pix m31.fits 10.6847 41.2690
  skywarp sky2pix m31.fits 00:42:44.3 +41:16:09
  skywarp sky2pix m31.fits 121.17 -21.57 --frame galactic
  skywarp sky2pix m31.fits --frame icrs --append < gaia.csv`,
		Args: flags.checkArguments,
		RunE: func(cmd *cobra.Command, args []string) error {
			return runSky2pix(cmd, &flags, withValue, args[0], args[1:])
		},
	}
	flags.register(cmd)
	cmd.Flags().BoolVar(&withValue, "value", false, "add the value of the pixel, which is nan outside the image")
	return cmd
}

func runSky2pix(cmd *cobra.Command, flags *coordinateFlags, withValue bool, name string, words []string) error {
	var place positionFlag
	if len(words) > 0 {
		if err := place.Set(joinPosition(words)); err != nil {
			return usageErrorf("%w", err)
		}
	}
	w, sky, err := flags.open(cmd, name)
	if err != nil {
		return err
	}
	toFile, err := newFrameTransform(name, sky, w.Frame())
	if err != nil {
		return err
	}
	origin := float64(flags.origin)
	o := catalog.Options{
		From:   catalog.Sky(sky),
		To:     catalog.Pixels(),
		Format: appendDecimal,
		Transform: func(lon, lat float64) (x, y float64) {
			x, y, _ = w.SkyToPixel(toFile.Convert(lon, lat))
			return x + origin, y + origin
		},
	}
	if withValue {
		in, err := reproject.Open(name, reproject.InputOptions{WCS: flags.wcs.Options})
		if err != nil {
			return fmt.Errorf("--value needs the pixels: %w", err)
		}
		pixels := reproject.NewPixelReader(in)
		defer pixels.Close()
		if pixels.Slices() > 1 {
			warn(cmd, fmt.Sprintf("%s has %d slices, and the value is the first's; a section such as [*,*,5:5] chooses", in, pixels.Slices()))
		}
		o.Value = valueFormat(pixels, origin)
	}
	if len(words) == 0 {
		return flags.convertTable(cmd, o)
	}
	lon, lat, err := place.position(cmd, sky)
	if err != nil {
		return err
	}
	return convertPosition(cmd, o, lon, lat)
}

// valueFormat writes no more digits than the pixels have.
func valueFormat(pixels *reproject.PixelReader, origin float64) func(dst []byte, x, y float64) ([]byte, error) {
	return func(dst []byte, x, y float64) ([]byte, error) {
		value, err := pixels.At(x-origin, y-origin, 0)
		switch {
		case value == math.Trunc(value) && math.Abs(value) < 1e15:
			return strconv.AppendInt(dst, int64(value), 10), err
		case value == float64(float32(value)) && !pixels.IsFloat64():
			return strconv.AppendFloat(dst, value, 'g', -1, 32), err
		}
		return appendDecimal(dst, 0, value), err
	}
}

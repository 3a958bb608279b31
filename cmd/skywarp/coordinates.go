package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/catalog"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

const catalogHelp = `Without a position, it reads one a line from standard input and answers each at
once. The input may be a table: CSV, TSV, semicolons or spaces, with comments and
a header row. The results take the place of its two coordinate columns, and the
other columns pass through. With no other columns, each line out is two numbers.
ECSV, IPAC, VOTable and FITS tables are read in their own units, gzipped or not.
The last two come back as CSV.`

// coordinateFlags are what pix2sky and sky2pix share.
type coordinateFlags struct {
	wcs                wcsFlags
	frame              frameFlag
	origin             originFlag
	columns            catalog.Columns
	append, keepFormat bool
}

func (f *coordinateFlags) register(cmd *cobra.Command) {
	f.origin = 1
	f.wcs.register(cmd)
	f.frame.register(cmd, "the frame of the sky positions: icrs, fk5, fk5:J1975, fk4, galactic, ecliptic or supergalactic (default: the file's)")
	flags := cmd.Flags()
	flags.Var(&f.origin, "origin", "the number of the first pixel's centre")
	flags.Var(&f.columns, "columns", "a table's two coordinate columns, by name or by number from 1")
	flags.BoolVar(&f.append, "append", false, "keep a table's coordinates, and add the results as its last columns")
	flags.BoolVar(&f.keepFormat, "keep-format", false, "write an ECSV or IPAC table in its own format")
	completeFlag(cmd, "origin", "0", "1")
}

// originFlag is the coordinate of the first pixel's centre.
type originFlag float64

func (o *originFlag) String() string { return fmt.Sprint(float64(*o)) }
func (o *originFlag) Type() string   { return "0|1" }

func (o *originFlag) Set(text string) error {
	switch text {
	case "0":
		*o = 0
	case "1":
		*o = 1
	default:
		return errors.New("give 1, as in FITS and DS9, or 0, as in Python and Go")
	}
	return nil
}

// checkArguments accepts a file, and perhaps a position.
func (f *coordinateFlags) checkArguments(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("name a FITS file or a text header")
	}
	if len(args) > 1 && (cmd.Flags().Changed("columns") || f.append || f.keepFormat) {
		return errors.New("--columns, --append and --keep-format are for a table on standard input, not for one position")
	}
	if len(args) == 1 && (args[0] == "-" || strings.HasPrefix(args[0], "-[")) {
		return errors.New("standard input cannot hold both the image and a table; give a position, or name the image's file")
	}
	if len(args) == 2 {
		if info, err := os.Stat(args[1]); err == nil && info.Mode().IsRegular() {
			return fmt.Errorf("a table is read from standard input; write < %s", args[1])
		}
	}
	return nil
}

// open returns a file's WCS and the frame that the user works in.
func (f *coordinateFlags) open(cmd *cobra.Command, name string) (*wcs.WCS, frame.Frame, error) {
	w, err := f.wcs.Open(name)
	if err != nil {
		return nil, frame.Frame{}, err
	}
	for _, warning := range w.Warnings() {
		warn(cmd, name+": "+warning)
	}
	return w, f.frame.or(w.Frame()), nil
}

// newFrameTransform is frame.NewTransform between a file's frame and the user's.
func newFrameTransform(name string, from, to frame.Frame) (frame.Transform, error) {
	t, err := frame.NewTransform(from, to)
	if err != nil {
		return t, fmt.Errorf("%s: %w; leave out --frame", name, err)
	}
	return t, nil
}

// convertTable converts standard input.
func (f *coordinateFlags) convertTable(cmd *cobra.Command, o catalog.Options) error {
	o.Columns, o.Append, o.KeepFormat = f.columns, f.append, f.keepFormat
	o.Warn = func(message string) { warn(cmd, "standard input: "+message) }
	if err := catalog.Convert(cmd.OutOrStdout(), cmd.InOrStdin(), o); err != nil {
		return fmt.Errorf("standard input: %w", err)
	}
	return nil
}

// convertPosition converts the position of the command line.
func convertPosition(cmd *cobra.Command, o catalog.Options, a, b float64) (err error) {
	a, b = o.Transform(a, b)
	line := o.Format(append(o.Format(nil, 0, a), ' '), 1, b)
	if o.Value != nil {
		if line, err = o.Value(append(line, ' '), a, b); err != nil {
			return err
		}
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\n", line)
	return err
}

// appendDecimal writes the fewest digits that read back as the same number.
func appendDecimal(dst []byte, _ int, value float64) []byte {
	if math.IsNaN(value) {
		return append(dst, "nan"...)
	}
	if value == 0 { // never -0
		return append(dst, '0')
	}
	return strconv.AppendFloat(dst, value, 'g', -1, 64)
}

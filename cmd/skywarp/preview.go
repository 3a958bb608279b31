package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/sky/outputs"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/render"
)

type previewFlags struct {
	picture pictureFlags
	input   inputFlags
	options render.PreviewOptions
}

func newPreviewCommand() *cobra.Command {
	var f previewFlags
	cmd := &cobra.Command{
		Use:   "preview IN [GREEN BLUE] -o PICTURE",
		Short: "Draw an image with sky axes and a colour bar",
		Long: `Preview draws an image, a plane of a cube or a HEALPix map, with labelled sky
axes, a graticule and a colour bar. A mask is drawn with its legend. Three
inputs are drawn as red, green and blue, and need not share a grid.

An image of any size is read piece by piece, and shrunk by averaging.`,
		Example: `  skywarp preview field.fits -o field.png
  skywarp preview field.fits -o figure.pdf --limits zscale --colormap gray_r --title ""
  skywarp preview i.fits r.fits g.fits -o colour.png --bare
  skywarp preview cube.fits -o channel.svg --plane 30`,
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
	registerTone(cmd, &o.Tone, &o.Plane)
	registerFigure(cmd, &o.Figure, "the `TEXT` above the figure (default the input's name)")
	cmd.Flags().BoolVar(&o.Bare, "bare", false, "draw the pixels alone, with blanks transparent")
	addParsed(cmd, &o.MaxSide, "max-side", "PIXELS", "4096", "shrink a bare picture to this width and height", wholeIn(1, 16384))
	f.input.registerOne(cmd)
	registerThreads(cmd, &o.Threads)
	return cmd
}

func (f *previewFlags) run(cmd *cobra.Command, args []string) error {
	if err := cmp.Or(f.picture.check(), checkTone(f.options.Tone)); err != nil {
		return err
	}
	if err := outputs.Check([]string{f.picture.path}, args, f.picture.overwrite); err != nil {
		return err
	}
	var inputs []*reproject.Input
	for _, name := range args {
		in, err := f.input.openOne(cmd, name)
		if err != nil {
			return err
		}
		inputs = append(inputs, in)
	}
	if !cmd.Flags().Changed("title") && len(args) == 1 {
		if f.options.Title = filepath.Base(args[0]); cmd.Flags().Changed("plane") {
			f.options.Title += fmt.Sprintf(", plane %d", f.options.Plane+1)
		}
	}
	return f.draw(cmd, inputs)
}

func (f *previewFlags) draw(cmd *cobra.Command, inputs []*reproject.Input) error {
	f.options.Progress = progress(cmd)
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

package main

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	_ "image/jpeg" // panoramas
	_ "image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/internal/sky/outputs"
	"github.com/skywarp/skywarp/reproject/render"
)

// A view and a panorama are held in memory, at four bytes a pixel.
const mostViewPixels, mostPanoramaPixels = 1 << 28, 1 << 29

type viewFlags struct {
	picture pictureFlags
	input   inputFlags
	view    render.View
	size    [2]int
	sky     render.SkyViewOptions
}

func newViewCommand() *cobra.Command {
	var f viewFlags
	cmd := &cobra.Command{
		Use:   "view IN -o PICTURE",
		Short: "Draw a rectilinear view of a sky image or a panorama",
		Long: `View draws what a camera would see of a sky image, a HEALPix map, or an
equirectangular JPEG or PNG panorama. Great circles come out straight.

On the sky, yaw and pitch are longitude and latitude in the image's frame, and
east is to the left. In a panorama they count from its middle, to the right and
up. What is not given looks at the middle of the image.`,
		Example: `  skywarp view rosat.fits -o vela.png --yaw 264 --pitch -3 --fov 40
  skywarp view summit.jpg -o zenith.png --pitch 90 --fov 120 --size 1000x1000`,
		Args: cobra.ExactArgs(1),
		RunE: f.run,
	}
	f.picture.register(cmd)
	addParsed(cmd, &f.view.Yaw, "yaw", "DEGREES", "", "longitude of the middle of the view", parseNumber)
	addParsed(cmd, &f.view.Pitch, "pitch", "DEGREES", "", "latitude of the middle of the view", numberIn(-90, 90))
	addParsed(cmd, &f.view.Roll, "roll", "DEGREES", "", "clockwise turn of the camera; 0 keeps the horizon level", parseNumber)
	addParsed(cmd, &f.view.FOV, "fov", "DEGREES", "", "width of the view, or one with a unit, as in 30arcmin (default the image's, up to 90)", parseFieldOfView)
	addParsed(cmd, &f.size, "size", "WxH", "1920x1080", "width and height in pixels", parseDimensions)
	registerMethod(cmd, &f.sky.Method)
	registerTone(cmd, &f.sky.Tone, &f.sky.Plane)
	f.input.registerOne(cmd)
	registerThreads(cmd, &f.sky.Threads)
	return cmd
}

func parseFieldOfView(text string) (float64, error) {
	degrees, err := parseNumber(text)
	if err != nil {
		degrees, err = angle.ParseSize(text)
	}
	if err != nil || degrees < 1e-9 || degrees >= 180 {
		return 0, errors.New("give an angle above 0 and below 180 degrees")
	}
	return degrees, nil
}

func (f *viewFlags) run(cmd *cobra.Command, args []string) error {
	if err := cmp.Or(f.picture.check(), checkTone(f.sky.Tone)); err != nil {
		return err
	}
	if float64(f.size[0])*float64(f.size[1]) > mostViewPixels {
		return usageErrorf("--size %dx%d is more than the %d pixels that a view may have", f.size[0], f.size[1], mostViewPixels)
	}
	if err := outputs.Check([]string{f.picture.path}, args, f.picture.overwrite); err != nil {
		return err
	}
	viewer, err := f.open(cmd, args[0])
	if err != nil {
		return err
	}
	frame := image.NewRGBA(image.Rect(0, 0, f.size[0], f.size[1]))
	home := viewer.Home(frame.Rect.Size())
	if f.view.FOV = cmp.Or(f.view.FOV, home.FOV); !cmd.Flags().Changed("yaw") {
		f.view.Yaw = home.Yaw
	}
	if !cmd.Flags().Changed("pitch") {
		f.view.Pitch = home.Pitch
	}
	if err := viewer.Render(cmd.Context(), frame, f.view); err != nil {
		return err
	}
	if !slices.ContainsFunc(frame.Pix, func(b uint8) bool { return b != 0 }) {
		return fmt.Errorf("%s: the view is blank; the middle of the image is at --yaw %.6g --pitch %.6g", args[0], home.Yaw, home.Pitch)
	}
	return f.picture.write(func(w io.Writer, format render.Format) error {
		return render.Encode(cmd.Context(), w, format, frame)
	})
}

// open knows a panorama by its content.
func (f *viewFlags) open(cmd *cobra.Command, name string) (*render.Viewer, error) {
	panorama, err := readPanorama(name)
	if errors.Is(err, errNotPanorama) {
		in, err := f.input.openOne(cmd, name)
		if err != nil {
			return nil, err
		}
		f.sky.Warn = warner(cmd)
		return render.NewSkyViewer(cmd.Context(), in, f.sky)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for _, flag := range []string{"method", "limits", "min", "max", "stretch", "colormap", "plane", "hdu", "wcs-key", "column", "blank"} {
		if cmd.Flags().Changed(flag) {
			return nil, usageErrorf("--%s is for a sky image, and %s is a panorama; leave it out", flag, name)
		}
	}
	warnIfStretched(cmd, name, panorama)
	return render.NewPanoramaViewer(panorama, f.sky.Threads)
}

func warnIfStretched(cmd *cobra.Command, name string, panorama image.Image) {
	if size := panorama.Bounds().Size(); math.Abs(float64(size.X)/float64(size.Y)-2) > 0.02 {
		warn(cmd, fmt.Sprintf("%s is %d×%d, not twice as wide as high; it is stretched over the whole sphere", name, size.X, size.Y))
	}
}

var errNotPanorama = errors.New("neither JPEG nor PNG")

func readPanorama(name string) (image.Image, error) {
	file, err := openPicture(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read from
	var start bytes.Buffer
	config, format, err := image.DecodeConfig(io.TeeReader(file, &start))
	switch {
	case format != "jpeg" && format != "png":
		return nil, errNotPanorama
	case err == nil && float64(config.Width)*float64(config.Height) > mostPanoramaPixels:
		return nil, fmt.Errorf("%d×%d is more than the %d pixels that a panorama may have; shrink it", config.Width, config.Height, mostPanoramaPixels)
	}
	panorama, _, err := image.Decode(bufio.NewReader(io.MultiReader(&start, file)))
	if err != nil {
		return nil, fmt.Errorf("the %s image cannot be read: %w", format, err)
	}
	return panorama, nil
}

// openPicture opens what may be a panorama. A URL is known by its name, since a sky image must not be fetched whole.
func openPicture(name string) (io.ReadCloser, error) {
	if remote.IsURL(name) && slices.Contains([]string{".jpg", ".jpeg", ".png"}, strings.ToLower(filepath.Ext(name))) {
		return remote.Web.Stream(name)
	}
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return nil, errNotPanorama // it may select an HDU
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, errNotPanorama
	}
	return file, nil
}

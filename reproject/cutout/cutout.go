// Package cutout copies parts of images. Nothing is resampled: a cutout has the stored numbers of its
// image and of that image's companions, every slice of a cube, and a WCS that is exact.
package cutout

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/skywarp/skywarp/internal/sky/outputs"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Position is the middle of a cutout, in degrees.
type Position struct {
	// Name starts the names of its files in a folder. The default is its number, from 1.
	Name     string
	Lon, Lat float64
}

// Options says what to cut.
type Options struct {
	// Width and Height are in pixels or, with Degrees, are angles. A cutout ends where its image does.
	Width, Height float64
	Degrees       bool
	// Frame is that of the positions. The default is the first input's.
	Frame *frame.Frame
	// These are as in [reproject.Output] and [reproject.Options].
	Overwrite, Checksum bool
	Threads             int
	Progress            func(done, total int)
	Warn                func(message string)
}

// readingMemory is what open inputs may keep.
const readingMemory = 512 << 20

// ErrOutside means that no input holds a position.
var ErrOutside = errors.New("no input holds the position")

func (o *Options) complete(sources []*source.Source, sized bool) error {
	if len(sources) == 0 {
		return errors.New("there is no input")
	}
	if o.Frame == nil {
		o.Frame = &sources[0].Frame
	}
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	for _, side := range []float64{o.Width, o.Height} {
		if sized && !(side > 0 && side < 1e12 && (o.Degrees || side == math.Trunc(side))) {
			return fmt.Errorf("a cutout cannot be %g×%g; give `Options.Width` as whole pixels, or as an angle", o.Width, o.Height)
		} else if !sized && side != 0 {
			return errors.New("a cutout of a size needs a position too")
		}
	}
	for _, s := range sources {
		switch {
		case s.HEALPix:
			return fmt.Errorf("%s: a HEALPix map has no rows and columns to copy; reproject it onto a small grid", s.Name)
		case len(s.Files) == 0:
			return errors.New("an image in memory has no stored numbers to copy; slice its pixels")
		case s.Options.WCS.NoDistortion || s.Options.Blank != nil || s.Options.BlankRange != nil || s.Options.BadFlags != 0:
			return fmt.Errorf("%s: a cutout keeps the distortion and every value; leave out `Options.NoDistortion`, `InputOptions.Blank` and `InputOptions.BadFlags`", s.Name)
		}
	}
	return nil
}

// ToFile cuts an input around a position. With no position it copies all of the input, which may be
// a section, as in "m31.fits[1:100,51:150]". If it fails or is cancelled, it leaves no file changed.
func ToFile(ctx context.Context, in *reproject.Input, at *Position, path string, o Options) error {
	sources := source.Of(in)
	if err := o.complete(sources, at != nil); err != nil {
		return err
	}
	if err := outputs.Check([]string{path}, source.Paths(sources), o.Overwrite); err != nil {
		return err
	}
	pool := source.NewPool(readingMemory)
	defer pool.Close()
	return pool.Use(sources[0], func(d *source.Data) error {
		rect := d.Geometry.Rect()
		if at != nil {
			t, err := frame.NewTransform(*o.Frame, d.WCS.Frame())
			if err != nil {
				return fmt.Errorf("%s: %w", in, err)
			}
			wanted, held := o.around(d.WCS, t, *at)
			if x, y, _ := d.WCS.SkyToPixel(t.Convert(at.Lon, at.Lat)); !wanted.Overlaps(rect) {
				return fmt.Errorf("%w: %s has %d×%d pixels, and it falls at pixel %.1f %.1f; check the position and its frame, which is taken as %s",
					ErrOutside, in, rect.Dx(), rect.Dy(), x+1, y+1, o.Frame)
			}
			if rect = rect.Intersect(wanted); rect != wanted {
				o.Warn(fmt.Sprintf("%s ends within the cutout, which is %d×%d pixels and not %d×%d%s",
					in, rect.Dx(), rect.Dy(), wanted.Dx(), wanted.Dy(), map[bool]string{false: ", and does not hold the position"}[held]))
			}
		}
		c, err := newCopier(sources[0], d)
		if err != nil {
			return err
		}
		c.warn(o.Warn)
		return c.write(ctx, rect, path, &o, sources[0].Check)
	})
}

// around returns the pixels about a position, which are those of astropy's Cutout2D, and whether the image holds the position.
func (o *Options) around(w *wcs.WCS, toImage frame.Transform, at Position) (rect image.Rectangle, held bool) {
	x, y, ok := w.SkyToPixel(toImage.Convert(at.Lon, at.Lat))
	if !ok || math.Abs(x)+math.Abs(y) > 1e12 || math.Abs(at.Lat) > 90 {
		return rect, false
	}
	width, height := o.Width, o.Height
	if o.Degrees {
		scaleX, scaleY := sphere.LocalScale(w, x, y)
		width, height = max(1, min(math.Round(width/scaleX), 1e12)), max(1, min(math.Round(height/scaleY), 1e12))
	}
	// A position on the edge between two pixels must not go either way by its rounding.
	const slack = 1e-7
	left, bottom := int(math.Ceil(x-width/2-slack)), int(math.Ceil(y-height/2-slack))
	columns, rows := w.Size()
	return image.Rect(left, bottom, left+int(width), bottom+int(height)), min(x, y) >= -0.5 && x < float64(columns)-0.5 && y < float64(rows)-0.5
}

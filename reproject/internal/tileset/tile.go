package tileset

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	_ "image/jpeg" // tiles
	_ "image/png"  // tiles
	"io"
	"io/fs"
	"math"
	"slices"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/reproject/internal/moc"
)

// tile holds the pixels in the order of a FITS tile, in one of two types. It has none if the HiPS lacks it.
type tile struct {
	narrow []float32
	wide   []float64
}

// ReadCells fills values with 64 NESTED cells from a multiple of 64, which make a square in one tile of an order. Blank is NaN.
func (s *Survey) ReadCells(order int, values []float64, first int) error {
	number := first >> (2 * s.Shift)
	t, err := s.cache.get(address{order, number}, func() (tile, error) { return s.readTile(Path(s.root, TilePath(order, number, s.format))) })
	if err != nil {
		return err
	}
	corner := moc.Grid(s.Shift).Cell(first - number<<(2*s.Shift))
	top := 1<<s.Shift - 1 - corner.X
	for i := range values {
		x, y := i&1|i>>1&2|i>>2&4, i>>1&1|i>>2&2|i>>3&4
		switch at := (top-x)<<s.Shift + corner.Y + y; {
		case t.narrow != nil:
			values[i] = float64(t.narrow[at])
		case t.wide != nil:
			values[i] = t.wide[at]
		default:
			values[i] = math.NaN()
		}
	}
	return nil
}

func (s *Survey) readTile(path string) (t tile, err error) {
	width := 1 << s.Shift
	switch {
	case s.format != FITS:
		t.narrow, err = readPicture(path, width, s.channel)
	case s.Wide:
		t.wide = make([]float64, width*width)
		err = ReadFITS(path, t.wide, width)
	default:
		t.narrow = make([]float32, width*width)
		err = ReadFITS(path, t.narrow, width)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return tile{}, nil
	}
	return t, err
}

// ReadFITS reads a whole FITS tile.
func ReadFITS[T float32 | float64](path string, pixels []T, width int) error {
	file, err := openFITS(path)
	if errors.Is(err, fs.ErrNotExist) && remote.IsURL(path) && isLocalFailure(err) {
		return errors.New(err.Error()) // a temporary folder that is missing must not pass for a missing tile
	} else if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // only read from
	hdu, err := file.Find("")
	if err != nil {
		return err
	}
	im, err := hdu.Image()
	if err != nil {
		return err
	}
	if shape := im.Shape(); !slices.Equal(shape, []int{width, width}) {
		return fmt.Errorf("%s: the tile has %v pixels, but hips_tile_width is %d; mend the properties, or make the HiPS without trimming", path, shape, width)
	}
	return fits.ReadWindow(im, pixels, fits.Window{Width: width, Height: width})
}

func isLocalFailure(err error) bool {
	_, is := errors.AsType[*fs.PathError](err)
	return is
}

func readPicture(path string, width, channel int) ([]float32, error) {
	file, err := remote.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read from
	var start bytes.Buffer
	config, _, err := image.DecodeConfig(io.TeeReader(file, &start))
	if err == nil && (config.Width != width || config.Height != width) {
		return nil, fmt.Errorf("%s: the tile has %d×%d pixels, but hips_tile_width is %d; mend the properties", path, config.Width, config.Height, width)
	}
	var picture image.Image
	if err == nil {
		picture, _, err = image.Decode(io.MultiReader(&start, file))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: the tile cannot be read: %w", path, err)
	}
	at := func(x, y int) color.RGBA64 { return color.RGBA64Model.Convert(picture.At(x, y)).(color.RGBA64) }
	if direct, ok := picture.(image.RGBA64Image); ok {
		at = direct.RGBA64At
	}
	pixels := make([]float32, width*width)
	for i := range pixels {
		c := at(i%width, width-1-i/width)
		levels := [3]float64{float64(c.R), float64(c.G), float64(c.B)}
		level := (levels[0] + levels[1] + levels[2]) / 3
		if channel >= 0 {
			level = levels[channel]
		}
		pixels[i] = float32(255 * level / float64(c.A)) // a transparent pixel gives 0/0, which is blank
	}
	return pixels, nil
}

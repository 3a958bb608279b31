package tileset

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math/bits"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/reproject/internal/moc"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// The widths of the tiles that are read.
const narrowestTile, widestTile = 8, 4096

// ErrNotHiPS means that a file of properties is not that of a HiPS.
var ErrNotHiPS = errors.New("it has no hips_order or other property of a HiPS; check the name")

// Survey is an image HiPS that is open for reading. Many goroutines may use it.
type Survey struct {
	Properties
	Frame frame.Frame
	// Order is that of the deepest tiles, and MinOrder that of the coarsest. A tile is 2^Shift pixels wide.
	Order, MinOrder, Shift int
	// Wide says that float32 would lose digits of the values.
	Wide bool
	// Extent holds the cells of Moc.fits. Without that file it is the whole sphere.
	Extent   sphere.Ball
	Warnings []string

	root    string
	format  string
	channel int // of a picture; −1 is the mean of the three
	cache   cache
}

// Path returns the name of one of the files of the HiPS at root.
func Path(root, name string) string {
	if remote.IsURL(root) {
		return remote.Beside(root, strings.TrimSuffix(root, "/")+"/"+name)
	}
	return filepath.Join(root, filepath.FromSlash(name))
}

// Open reads the properties and the MOC of a HiPS. The colour is "red", "green", "blue" or "".
func Open(root, colour string) (*Survey, error) {
	s, path := &Survey{root: root, Extent: sphere.Everywhere}, Path(root, PropertiesFile)
	file, err := remote.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read from
	var malformed []int
	if s.Properties, malformed, err = ReadProperties(file); err == nil {
		err = s.interpret(colour)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(malformed) > 0 {
		s.warn("%d lines of its properties are not \"key = value\" and are passed over, the first being line %d", len(malformed), malformed[0])
	}
	if err := s.readExtent(); err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.warn("its %s cannot be read, so a fitted grid holds the whole sky: %v", MOCFile, err)
	}
	return s, nil
}

func (s *Survey) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

func (s *Survey) whole(key, preset string, low, high int) (int, error) {
	text := cmp.Or(s.Get(key), preset)
	n, err := strconv.Atoi(text)
	if err != nil || n < low || n > high {
		return 0, fmt.Errorf("%s = %.40q; a HiPS needs a whole number from %d to %d there", key, text, low, high)
	}
	return n, nil
}

func (s *Survey) interpret(colour string) error {
	if !s.areOfHiPS() {
		return ErrNotHiPS
	}
	if kind := s.Get("dataproduct_type"); kind != "" && kind != "image" {
		return fmt.Errorf("dataproduct_type = %.40q; give a HiPS of an image", kind)
	}
	width, err := s.whole("hips_tile_width", "512", narrowestTile, widestTile)
	if err != nil {
		return err
	} else if width&(width-1) != 0 {
		return fmt.Errorf("hips_tile_width = %d; a HiPS needs a power of two there", width)
	}
	s.Shift = bits.TrailingZeros(uint(width))
	if s.Order, err = s.whole("hips_order", "", 0, moc.MaxOrder-s.Shift); err != nil {
		return err
	}
	// Older surveys leave out the orders below 3, and do not say so.
	if s.MinOrder, err = s.whole("hips_order_min", strconv.Itoa(min(3, s.Order)), 0, s.Order); err != nil {
		return err
	}
	if body := s.Get("hips_body"); body != "" {
		return fmt.Errorf("hips_body = %.40q; give a HiPS of the sky", body)
	}
	switch name := s.Get("hips_frame"); strings.ToLower(name) {
	case "equatorial", "icrs", "c":
	case "galactic", "g":
		s.Frame = frame.Galactic()
	case "ecliptic", "e":
		s.Frame = frame.Ecliptic()
	default:
		return fmt.Errorf("hips_frame = %.40q; set it to equatorial, galactic or ecliptic", name)
	}
	return s.chooseFormat(colour)
}

func (s *Survey) chooseFormat(colour string) error {
	offered := strings.Fields(strings.ReplaceAll(strings.ToLower(s.Get("hips_tile_format")), "jpg", JPEG))
	inColour, preferred := strings.Contains(s.Get("dataproduct_subtype"), "color"), []string{FITS, PNG, JPEG}
	if inColour {
		preferred = preferred[1:]
	}
	best := slices.IndexFunc(preferred, func(format string) bool { return slices.Contains(offered, format) })
	if best < 0 {
		return fmt.Errorf("hips_tile_format = %.40q; give a HiPS that has one of %s", s.Get("hips_tile_format"), strings.Join(preferred, ", "))
	}
	s.format, s.channel = preferred[best], slices.Index([]string{"red", "green", "blue"}, strings.ToLower(colour))
	switch {
	case colour != "" && (!inColour || s.channel < 0):
		return fmt.Errorf("a HiPS has no part [%.40s]; only one in colour has any, which are [red], [green] and [blue]", colour)
	case s.format == FITS:
		s.Wide = slices.Contains([]string{"-64", "32", "64"}, s.Get("hips_pixel_bitpix"))
		return nil
	case inColour && colour == "":
		s.warn("it is in colour, and the mean of the three is taken; [red], [green] or [blue] after its name chooses one")
	}
	s.warn("its tiles are %s pictures, so the values are levels from 0 to 255, and no measure of brightness", strings.ToUpper(s.format))
	return nil
}

// Unit returns that of the values, or "".
func (s *Survey) Unit() string {
	if s.format != FITS {
		return ""
	}
	return cmp.Or(s.Get("hips_bunit"), s.Get("bunit"))
}

func openFITS(path string) (*fits.File, error) {
	if !remote.IsURL(path) {
		return fits.Open(path)
	}
	// One request takes all of it, which costs less than the ranges that fits.Open would ask for.
	body, err := remote.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = body.Close() }() // only read from
	return fits.OpenReader(path, body)
}

func (s *Survey) readExtent() error {
	file, err := openFITS(Path(s.root, MOCFile))
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // only read from
	cells, in, err := moc.Read(file)
	if err != nil {
		return err
	}
	toTiles, err := frame.NewTransform(in, s.Frame)
	s.Extent = cells.Extent().In(toTiles)
	return err
}

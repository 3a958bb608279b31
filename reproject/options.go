package reproject

import (
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// The methods of resampling. The first six sample at each output pixel's centre, and are
// blank exactly where the nearest input pixel is. The others average, and so suit shrinking.
const (
	Nearest  = "nearest"
	Bilinear = "bilinear"
	Bicubic  = "bicubic"
	Lanczos2 = "lanczos2"
	Lanczos3 = "lanczos3"
	Lanczos4 = "lanczos4"
	Exact    = "exact"    // the mean of what a pixel overlaps, weighted by area
	Adaptive = "adaptive" // a Gaussian shaped by the local stretch (DeForest 2004)
	Drizzle  = "drizzle"  // each pixel shrinks to a drop, which is weighed by its overlap and its own weight (Fruchter and Hook 2002)
)

// Where the light of a solar image is taken to come from.
const (
	SolarSky     = "sky"     // infinitely far, so angles from the Sun's centre are matched as they stand
	SolarSurface = "surface" // the sphere of radius RSUN_REF; what lies off the disc is hidden
	SolarScreen  = "screen"  // the sphere about the input's observer that passes through the Sun's centre
)

// What becomes of Stokes Q and U, in a cube with a STOKES axis or in the columns of a HEALPix map.
const (
	PolarisationTurn  = "turn"  // they are measured from the output's north, in the first input's convention (POLCCONV)
	PolarisationIAU   = "iau"   // likewise, in the IAU's convention
	PolarisationCOSMO = "cosmo" // likewise, in that of HEALPix, whose U has the other sign
	PolarisationKeep  = "keep"  // each is resampled as it stands, like any other plane
)

// EachPixel, as [Options.Tolerance], maps every pixel exactly.
const EachPixel = -1

// Options says how to resample. The zero value is bilinear, on all cores.
type Options struct {
	// Method is one of the methods of resampling, such as [Lanczos3]. The default is [Bilinear].
	Method string
	// PixFrac is the side of [Drizzle]'s drops, from 0.01 to 1 of an input pixel. 0 is 1. Other methods refuse it.
	PixFrac float64
	// ConserveFlux scales values by the ratio of the pixels' solid angles, which keeps sums.
	// Use it for amounts in each pixel, such as counts. Otherwise brightness is kept.
	ConserveFlux bool
	// Solar says how helioprojective images of other observers than the grid's are matched: [SolarSky], [SolarSurface] or
	// [SolarScreen]. The default is SolarSky, with a warning where it matters. A Carrington or Stonyhurst map is always of the surface.
	Solar string
	// Polarisation says what becomes of Stokes Q and U. The default is [PolarisationTurn].
	Polarisation string
	// Channels puts a cube on another spectral axis: that of a named cube, "union" for one that holds
	// the channels of all inputs, or START,STEP,COUNT as in "-20km/s,0.5km/s,81".
	//
	// Beam convolves each input to one beam: "common" for the smallest that holds all, a width
	// such as "10arcsec", or MAJOR,MINOR,ANGLE as in "12arcsec,8arcsec,30", in the grid's frame.
	Channels, Beam string
	// Tolerance is how far, in input pixels, the interpolated map may stray.
	// The default is 1e-4; [EachPixel] turns the interpolation off.
	Tolerance float64
	// Threads is the most goroutines at work. 0 is one for each core.
	Threads int
	// Memory is the budget in bytes, beside images that are themselves in memory. 0 is 1 GiB,
	// or two thirds of a cgroup's limit if that is less.
	Memory int64
	// MaxPixels is the most pixels in the output, a guard against a mistyped grid. 0 is 1e11.
	MaxPixels float64
	// Progress and Warn may be nil. They are called from one goroutine at a time.
	Progress func(done, total int)
	Warn     func(message string)
}

// Output names the files to write. They appear together, once all are complete.
// A name that ends in .gz or .fz is compressed.
type Output struct {
	// Path receives the image, in its primary HDU. An uncertainty or flags that have
	// no file of their own go there too, as extensions SCI, ERR (σ) and DQ.
	Path string
	// Mask receives why each pixel is blank, as in [Valid]. Footprint receives the share of it that has data.
	Mask, Footprint string
	// Uncertainty receives the uncertainty, of the same kind as the input's. Flags receives the flags.
	Uncertainty, Flags string
	// Weight receives the inverse of each pixel's variance, if weight maps, the measured noise or an
	// uncertainty tell it; else the total weight. Count receives the number of inputs that made the pixel.
	Weight, Count string
	// Bitpix is the type of the image. 0 is -32, unless an input holds more than a float32 can.
	// For 8, 16, 32 or 64 the values are rounded, and blanks are marked as in [fits.Writer.AddIntegers].
	Bitpix int
	// Fill, if set, is written in the blank pixels of the image, which then pass for data unless its weight or its mask is read too.
	Fill *float64 `json:",omitempty"`
	// These are as in fits.WriteOptions. Only Path is quantized.
	Overwrite, Checksum bool
	Quantize            float64
}

// The values of a mask. For one input the lowest reason that applies is given.
// A mosaic is valid where any input is, and else has the highest of their reasons.
const (
	Valid   = 0
	OffSky  = 1 // in the output's projection
	Hidden  = 2 // in the input's projection; on the Sun, behind the limb or off the disc
	Outside = 3 // of the input image
	Blank   = 4 // in the input
)

var (
	// ErrNoOverlap means that every input misses the grid.
	ErrNoOverlap = engine.ErrNoOverlap
	// ErrTooLarge means that the grid has more pixels than [Options.MaxPixels], or a side of more than 2²⁹.
	ErrTooLarge = engine.ErrTooLarge
	// ErrChanged means that an input's file is not as it was when it was opened.
	ErrChanged = source.ErrChanged
)

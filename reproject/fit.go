package reproject

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

// GridSpec describes a grid in part. What is left zero is fitted to the inputs.
type GridSpec struct {
	// Projection is a code such as "TAN". The default is TAN, or one that holds a wider field.
	// A Carrington or Stonyhurst map of inputs in another solar frame is by default CAR, in its [Normal] aspect.
	Projection string
	// PV holds the projection's parameters, as the latitude axis's PVi_m.
	PV map[int]float64
	// Frame defaults to the first input's.
	Frame *frame.Frame
	// Center is the longitude and latitude, in degrees, of the grid's middle.
	Center *[2]float64
	// Reference, in place of Center, is the projection's reference point. The grid then starts where the inputs do.
	Reference *[2]float64
	// Scale is the side of a pixel in degrees. The default is the finest of the inputs'
	// or, for the whole sky in a given size, what fills that.
	Scale float64
	// Width and Height default to the smallest that hold the inputs.
	Width, Height int
	// Extent gives the width and the height in degrees, by the pixels at the middle, in place of those.
	Extent [2]float64
	// Aspect is [Oblique] or [Normal]. The default is Oblique, with a warning where the two differ.
	Aspect string
	// Rotation is in degrees, as CROTA2. At 0 north is up and east is to the left.
	Rotation float64
	// FitRotation, in place of that, turns the grid by up to 45° to make it smallest.
	FitRotation bool
	// AllSky holds the whole sphere, by default in MOL about longitude 0.
	AllSky bool
	// Solar is the [Options.Solar] that the grid will be used with.
	Solar string
	// Warn, if set, is told of a choice that the caller may not expect.
	Warn func(message string)
}

// The aspects of a cylindrical or pseudocylindrical grid whose middle is off the equator.
const (
	Oblique = "oblique" // the projection's own equator passes through the middle, so the parallels curve
	Normal  = "normal"  // the projection's equator is the frame's, so the parallels are level
)

// Fields of these radii, in degrees, are too wide for TAN and for ZEA. At 60°, TAN's pixels have shrunk 8 times.
const (
	widestTAN = 60
	widestZEA = 120
)

// Fit completes the grid. It needs no input if nothing is left to fit.
// Pixels that would show a part of the sky a second time are off the sky, as a card in the grid's Header says.
func (s GridSpec) Fit(ctx context.Context, inputs ...*Input) (Grid, error) {
	f := fitting{GridSpec: s, sources: source.Of(inputs...)}
	if err := f.check(); err != nil {
		return Grid{}, err
	}
	cards, err := f.layOnSun(ctx)
	if err != nil {
		return Grid{}, err
	}
	if err := f.chooseView(); err != nil {
		return Grid{}, err
	}
	if f.FitRotation {
		f.reference = f.center
		if err := f.chooseTurn(ctx); err != nil {
			return Grid{}, err
		}
	}
	if err := f.chooseAspect(); err != nil {
		return Grid{}, err
	}
	grid := Grid{Width: f.Width, Height: f.Height}
	if f.rowScale == 0 && (f.Width == 0 || f.Center == nil || f.AllSky) {
		if err := f.place(ctx, &grid); err != nil {
			return Grid{}, err
		}
	}
	if grid.WCS, err = f.wcs(f.middle, grid.Width, grid.Height); err != nil {
		return Grid{}, err
	}
	f.warnIfLarge(grid)
	if sphere.NewGeometry(grid.WCS, grid.Width, grid.Height).Repeats() {
		cards = append(cards, engine.OnceCard)
	}
	if len(cards) > 0 {
		grid.Header = &fits.Header{}
		grid.Header.Append(cards...)
	}
	return grid, nil
}

type fitting struct {
	GridSpec
	sources   []*source.Source
	frame     frame.Frame
	center    [2]float64
	middle    [2]float64 // of the grid, in pixels from the reference point
	reference [2]float64 // on the sky; the centre, unless the aspect is normal
	rowScale  float64    // of an unturned grid whose pixels are not square; else 0
}

func (f *fitting) check() error {
	spanned := f.Extent != [2]float64{}
	sized := f.Width > 0 || spanned
	switch {
	case f.Reference != nil && (f.Center != nil || f.AllSky):
		return errors.New("`GridSpec.Reference` fits the grid to the inputs; leave out `GridSpec.Center` and `GridSpec.AllSky`")
	case f.FitRotation && (f.Rotation != 0 || f.AllSky || f.Aspect == Normal || len(f.sources) == 0):
		return errors.New("`GridSpec.FitRotation` needs inputs, and goes with no other rotation, nor with `GridSpec.AllSky` or `GridSpec.Aspect` normal")
	case f.Aspect != "" && f.Aspect != Oblique && f.Aspect != Normal:
		return fmt.Errorf("unknown aspect %q; use %s or %s", f.Aspect, Oblique, Normal)
	case spanned && (f.Width != 0 || f.AllSky || !(min(f.Extent[0], f.Extent[1]) > 0 && max(f.Extent[0], f.Extent[1]) <= 720)):
		return fmt.Errorf("a field of %g°×%g° is no grid; give both sides, up to 720°, and neither a size in pixels nor `GridSpec.AllSky`", f.Extent[0], f.Extent[1])
	case f.Width < 0 || f.Height < 0 || (f.Width > 0) != (f.Height > 0):
		return fmt.Errorf("a size of %d×%d is no grid; give both sides, or neither", f.Width, f.Height)
	case !(f.Scale >= 0 && f.Scale <= 360) || math.IsNaN(f.Rotation-f.Rotation):
		return fmt.Errorf("a scale of %g° turned by %g° is no grid; give a scale from 0 to 360°, and a finite rotation", f.Scale, f.Rotation)
	case f.Scale > 0 && f.Scale*f.Scale == 0:
		return fmt.Errorf("a pixel of %g° is too small to have an area; use a coarser `GridSpec.Scale`", f.Scale)
	case len(f.sources) > 0, f.AllSky && (sized || f.Scale > 0), sized && f.Scale > 0 && f.Center != nil:
		return nil
	}
	return errors.New("there is no input to fit the grid to; give `GridSpec.Center`, `GridSpec.Scale` and `GridSpec.Width`, or `GridSpec.AllSky` with `GridSpec.Scale` or `GridSpec.Width`")
}

func (f *fitting) warn(format string, args ...any) {
	if f.Warn != nil {
		f.Warn(fmt.Sprintf(format, args...))
	}
}

// warnIfLarge tells of a grid whose size was fitted, and that is nearly all empty or far finer than its inputs.
func (f *fitting) warnIfLarge(grid Grid) {
	const tooMany = 100
	pixels := 0.0
	for _, s := range f.sources {
		if pixels += float64(s.Width) * float64(s.Height); s.HEALPix {
			pixels += (sphere.Faces - 1) * float64(s.Width) * float64(s.Height)
		}
	}
	if size := float64(grid.Width) * float64(grid.Height); f.Width == 0 && pixels > 0 && size > tooMany*pixels {
		f.warn("the grid is %d×%d pixels (%.3g MB a slice), %.0f times as many as the inputs have; if that is not meant, check their WCS, "+
			"or give `GridSpec.Scale` or `GridSpec.Width`", grid.Width, grid.Height, size*4/1e6, size/pixels)
	}
}

// chooseView settles the frame, the centre, the projection and the scale.
func (f *fitting) chooseView() error {
	if f.Frame != nil {
		f.frame = *f.Frame
	} else if len(f.sources) > 0 {
		f.frame = f.sources[0].Frame
	}
	finest := math.Inf(1)
	var balls []sphere.Ball
	for _, s := range f.sources {
		t, err := frame.NewTransform(s.Frame, f.frame)
		if err != nil {
			return fmt.Errorf("%s: %w", s.Name, err)
		}
		balls, finest = append(balls, s.Extent.In(t)), min(finest, s.Scale)
	}
	radius := 0.0
	if given := cmp.Or(f.Center, f.Reference); given != nil {
		f.center = *given
		for _, b := range balls {
			radius = max(radius, frame.Separation(b.Centre, frame.Vector(f.center[0], f.center[1]))+b.Degrees())
		}
	} else if !f.AllSky {
		all := sphere.Enclosing(balls)
		if radius = all.Degrees(); radius <= widestZEA {
			lon, lat := frame.LonLat(all.Centre)
			f.center = [2]float64{math.Mod(math.Round(lon*1e11)/1e11, 360), math.Round(lat*1e11) / 1e11}
		}
	}
	if f.Scale == 0 && !(f.AllSky && f.Width > 0) {
		f.Scale = finest
	}
	if f.Extent[0] > 0 {
		f.span(f.Scale, f.Scale)
	}
	if f.Width > 0 && f.Scale > 0 {
		radius = min(radius, f.Scale*math.Hypot(float64(f.Width), float64(f.Height))/2)
	}
	if f.Projection == "" {
		switch {
		case f.AllSky || radius > widestZEA:
			f.Projection = "MOL"
		case radius > widestTAN:
			f.Projection = "ZEA"
		default:
			f.Projection = "TAN"
		}
		if f.Projection != "TAN" && !f.AllSky {
			f.warn("the field is %.0f° across, too wide for TAN, so the grid is in %s; choose another with `GridSpec.Projection`", min(2*radius, 360), f.Projection)
		}
	}
	return f.completeParameters()
}

// chooseAspect settles the reference point, and where the centre lies from it.
func (f *fitting) chooseAspect() error {
	f.reference = f.center
	info, _ := proj.Lookup(f.Projection)
	hasEquator := strings.HasSuffix(info.Family, "cylindrical") || f.Projection == "HPX"
	// Across a field, parallels that turn by under a hundredth of a degree are as good as level.
	offEquator := math.Abs(f.center[1]) > 0.01
	switch {
	case f.Aspect == Normal && !hasEquator:
		return fmt.Errorf("%s has no equator to keep level; with `GridSpec.Aspect` give a cylindrical or pseudocylindrical `GridSpec.Projection`, such as CAR", f.Projection)
	case f.Aspect == "" && hasEquator && offEquator:
		f.warn("the %s grid is centred off the equator, so it is oblique and its parallels curve; `GridSpec.Aspect` normal keeps them level", f.Projection)
	case f.Aspect == Normal:
		f.reference[1] = 0
		w, err := f.wcs([2]float64{}, 0, 0)
		if err != nil {
			return err
		}
		var shown bool
		if f.middle[0], f.middle[1], shown = w.SkyToPixel(f.center[0], f.center[1]); !shown {
			return fmt.Errorf("%s cannot show the latitude %g° in its normal aspect; use another `GridSpec.Projection`", f.Projection, f.center[1])
		}
		if f.Extent[0] > 0 { // off the equator, pixels are smaller on the sky than their scale
			f.span(sphere.LocalScale(w, f.middle[0], f.middle[1]))
		}
	}
	return nil
}

// span sets the size that holds the extent, in pixels of these sides.
func (f *fitting) span(alongX, alongY float64) {
	pixels := func(n float64) int { return int(max(1, min(math.Ceil(n-1e-3), 1<<40))) }
	f.Width, f.Height = pixels(f.Extent[0]/alongX), pixels(f.Extent[1]/alongY)
}

// completeParameters gives the parameters that have no default in the standard one that suits the centre.
func (f *fitting) completeParameters() error {
	info, known := proj.Lookup(f.Projection)
	if !known {
		return nil // wcs.New knows a few more codes, and words the refusal
	}
	pv := map[int]float64{}
	if latitude := f.center[1]; info.Family == "conic" || f.Projection == "BON" {
		pv[1] = math.Copysign(max(10, min(math.Abs(latitude), 80)), latitude)
	} else if f.Projection == "ZPN" && len(f.PV) == 0 {
		pv[1] = 1
	}
	for m := range f.PV {
		if !slices.ContainsFunc(info.Parameters, func(p proj.Parameter) bool { return p.M == m }) {
			return fmt.Errorf("%s has no parameter %d; `proj.All` lists what `GridSpec.PV` takes", f.Projection, m)
		}
	}
	maps.Copy(pv, f.PV)
	f.PV = pv
	return nil
}

// eastward is the sense of longitude along x.
func (f *fitting) eastward() float64 {
	if f.frame.System() == frame.SystemOther {
		return 1 // the Sun and the planets are seen from outside
	}
	return -1
}

func (f *fitting) wcs(middle [2]float64, width, height int) (*wcs.WCS, error) {
	scale, eastward := cmp.Or(f.Scale, 1), f.eastward()
	sin, cos := math.Sincos(f.Rotation * math.Pi / 180)
	return wcs.New(wcs.Params{
		Frame: f.frame, Projection: f.Projection, PV: f.PV, RefSky: f.reference, Width: width, Height: height,
		RefPixel: [2]float64{float64(max(width-1, 0))/2 - middle[0], float64(max(height-1, 0))/2 - middle[1]},
		CD:       [2][2]float64{{eastward * scale * cos, -scale * sin}, {eastward * scale * sin, cmp.Or(f.rowScale, scale) * cos}},
	})
}

// place finds the middle of the grid and, unless it is given, the size.
func (f *fitting) place(ctx context.Context, grid *Grid) error {
	w, err := f.wcs([2]float64{}, 0, 0)
	if err != nil {
		return err
	}
	b := emptyBox()
	if !f.AllSky {
		if b, err = boxOfInputs(ctx, w, f.sources, false); err != nil {
			return err
		}
	}
	if f.AllSky || b.lost || b.padded {
		sky, bounded := boxOfSky(w, cmp.Or(f.Scale, 1))
		switch {
		case b.padded && !b.lost && bounded:
			b.clip(sky)
		case b.padded && !b.lost && b.isBounded(f.Scale):
		case grid.Width > 0 && f.Scale > 0 && (!bounded || !f.AllSky):
			return nil
		case !bounded:
			return fmt.Errorf("%s cannot hold so wide a field; use `GridSpec.Projection` ZEA or MOL, or give `GridSpec.Center`, `GridSpec.Scale` and `GridSpec.Width`", f.Projection)
		default:
			if b = sky; b.lost {
				f.warn("%s shows only a part of the sky", f.Projection)
			}
		}
	}
	var size [2]float64
	for axis := range size {
		if f.Center != nil && !f.AllSky {
			size[axis] = 2 * max(f.middle[axis]-b.low[axis], b.high[axis]-f.middle[axis])
		} else {
			size[axis], f.middle[axis] = b.high[axis]-b.low[axis], math.Round((b.high[axis]+b.low[axis])/2*1e5)/1e5
		}
	}
	if grid.Width > 0 {
		if f.Scale == 0 {
			f.Scale = max(size[0]/float64(grid.Width), size[1]/float64(grid.Height))
			f.middle = [2]float64{f.middle[0] / f.Scale, f.middle[1] / f.Scale}
		}
		return nil
	}
	if max(size[0], size[1]) > engine.MaxSide {
		return fmt.Errorf("%w: it would be %.4g×%.4g pixels; use a coarser `GridSpec.Scale`, or give `GridSpec.Width`", ErrTooLarge, size[0], size[1])
	}
	// A rim of a thousandth of a pixel is rounding, and not worth a row.
	grid.Width, grid.Height = max(1, int(math.Ceil(size[0]-1e-3))), max(1, int(math.Ceil(size[1]-1e-3)))
	if len(f.sources) == 1 && f.sources[0].Width*f.sources[0].Height == 1 && !f.AllSky {
		grid.Width, grid.Height = grid.Width|1, grid.Height|1 // so that a centre falls on the one pixel
	}
	if f.Reference != nil {
		f.middle = [2]float64{b.low[0] + float64(grid.Width)/2, b.low[1] + float64(grid.Height)/2}
	}
	return nil
}

// Package source finds, opens and reads the inputs of a reprojection.
package source

import (
	"fmt"
	"hash/crc64"
	"os"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/machine"
	"github.com/skywarp/skywarp/internal/base/remote"
	_ "github.com/skywarp/skywarp/internal/base/remote/web" // so that an input may be a URL
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/internal/sky/solar"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/stokes"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Options is reproject.InputOptions, field for field.
type Options struct {
	WCS               wcs.Options
	Column            string
	Blank             *float64
	BlankRange        *[2]float64
	Uncertainty       string
	UncertaintyKind   string
	Flags             string
	BadFlags          uint64
	WeightMap         string
	WeightKind        string
	PixelForPixel     bool
	WeightThreshold   float64
	PrimaryBeam       string
	PrimaryBeamCutoff float64
	Debayer           bool
	WeightKey         string
	FluxScaleKey      string
	ZeroPointKey      string
	ZeroPoint         float64
	KeepWCS           bool `json:"-"`
	Threads           int
}

// The kinds of uncertainty and of weight map.
const (
	Variance        = "variance"
	Sigma           = "sigma"
	InverseVariance = "ivar"
)

// ErrChanged means that a file is not as it was when first read.
var ErrChanged = remote.ErrChanged

// Stamp tells whether a file has changed.
type Stamp struct {
	Path     string
	Size     int64
	Modified int64 // Unix nanoseconds, or a hash of a URL's ETag
}

// stampOf need not ask a server about a URL that it has just opened.
func stampOf(path string, justOpened bool) (Stamp, error) {
	if remote.IsURL(path) {
		v, err := remote.Web.Version(path, justOpened)
		if err != nil {
			return Stamp{}, fmt.Errorf("%s: %w", path, err)
		}
		return Stamp{Path: path, Size: v.Size, Modified: int64(crc64.Checksum([]byte(v.Tag), crc64.MakeTable(crc64.ISO)))}, nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return Stamp{}, err
	}
	return Stamp{Path: path, Size: info.Size(), Modified: info.ModTime().UnixNano()}, nil
}

// Check returns an error if the file has changed.
func (s Stamp) Check() error {
	now, err := stampOf(s.Path, false)
	if err == nil && now != s {
		return fmt.Errorf("%s: %w", s.Path, ErrChanged)
	}
	return err
}

// Source is one input image. It is small and holds no open file, so there may be very many.
type Source struct {
	Name    string
	Files   []Stamp // its own first, then its .head and its companions; none if it is in memory
	HDU     int
	Options *Options
	Summary
	// FixedArea, unless it is 0, is the ratio of pixel areas that FluxScale includes.
	FixedArea float64
	// Oversample, if above 1, is the points along each side of an output pixel. All inputs of a job have the same.
	Oversample int
	// Stages is nil unless its beam or its channels are changed before it is resampled.
	Stages *Stages
	// Batch is set for one of many inputs that are resampled each by itself.
	Batch *Batch
	// Sparse says that each plane has only the sites of one colour, and blanks between them.
	Sparse bool
	// Amend, if set, changes a copy of the header that the output's cards are worked out from.
	Amend func(*fits.Header)
	// Sun, if set, lays a solar input in another solar frame, which its Summary and its geometry are then in.
	Sun *solar.Transform

	Face        int              // from 1, for one face of a HEALPix map
	notSky      bool             // its file has only a weight, an error or a mask
	firstPlane  int              // for one plane of a cube
	resident    *Data            // in memory, or too costly to open twice
	hips        *hips            // its orders, of which resident is one
	description *Description     // kept while there is room
	geometry    *sphere.Geometry // kept if the options ask
}

// Summary is what planning needs to know of an input.
type Summary struct {
	Width, Height  int
	OtherAxes      []int // lengths
	Float64        bool
	Extreme        bool // its variances or weights need float64
	HEALPix        bool
	HasUncertainty bool
	HasWeightMap   bool
	HasFlags       bool
	WideFlags      bool // they may not fit an int32
	Frame          frame.Frame
	Bounds, Extent sphere.Ball // one that is sure, and one that is tight
	// Horizon is the centre of the hemisphere that the projection shows; zero unless it is TAN.
	Horizon           r3.Vec
	Scale, Side       float64 // in degrees: a pixel's finer axis, and the root of its area
	FluxScale, Weight float64
	Unit              string
	Stokes            *stokes.Marks // nil for most
	Warnings          []string
}

// Planes returns the number of images in the cube.
func (s *Summary) Planes() int {
	planes := 1
	for _, n := range s.OtherAxes {
		planes *= n
	}
	return planes
}

// Description is an input without its pixels.
type Description struct {
	Geometry *sphere.Geometry // of one face, for a HEALPix map
	WCS      *wcs.WCS         // nil for a HEALPix map
	Header   *fits.Header
	Tables   []Table // of its other axes
}

// size estimates the memory that a description takes, in cards.
func (d *Description) size() int {
	cards := len(d.Header.Cards()) + 16
	for _, t := range d.Tables {
		cards += len(t.Header.Cards()) + 3*len(t.Data)/bytesPerCard
	}
	return cards
}

// Check returns an error if one of the source's files has changed, or a .head file has appeared.
func (s *Source) Check() error {
	for _, stamp := range s.Files {
		if err := stamp.Check(); err != nil {
			return err
		}
	}
	if len(s.Files) == 0 || s.Options.WCS.NoHeadFile {
		return nil
	}
	if head := skyhdu.HeadPath(s.Files[0].Path); head != "" && !slices.ContainsFunc(s.Files, func(f Stamp) bool { return f.Path == head }) {
		return fmt.Errorf("%s, which now has %s: %w", s.Name, head, ErrChanged)
	}
	return nil
}

// ReadAhead has the system start to read the source's small files. Of a large one, only a part may be needed.
func (s *Source) ReadAhead() {
	const small = 1 << 20
	for _, f := range s.Files {
		if s.resident == nil && f.Size < small && !remote.IsURL(f.Path) {
			machine.ReadAhead(f.Path)
		}
	}
}

// Cards returns the header that the output's cards are worked out from.
func (s *Source) Cards(d *Description) *fits.Header {
	if s.Amend == nil {
		return d.Header
	}
	h := d.Header.Clone()
	s.Amend(h)
	return h
}

// Faces returns the twelve faces of a HEALPix map as images.
func (s *Source) Faces() []*Source {
	faces := make([]*Source, sphere.Faces)
	for i := range faces {
		f := *s
		f.Face = i + 1
		f.Bounds, f.Extent, _ = sphere.FaceGeometry(i, s.Width, s.Frame).Bounds()
		faces[i] = &f
	}
	return faces
}

// Plane returns one image of a cube, counted from 0.
func (s *Source) Plane(plane int) *Source {
	p := *s
	p.firstPlane, p.OtherAxes = s.firstPlane+plane, nil
	return &p
}

// Described returns a copy that answers with a description, and so is not opened again for one.
func (s *Source) Described(d *Description) *Source {
	described := *s
	described.description = d
	return &described
}

// Handle lets a public type carry a Source that only this module can reach.
type Handle struct{ s *Source }

// NewHandle wraps a source.
func NewHandle(s *Source) Handle { return Handle{s} }

func (h Handle) source() *Source { return h.s }

func (h *Handle) hold(s *Source) { h.s = s }

// Wrap makes a public input of a source.
func Wrap[Input any, Pointer interface {
	*Input
	hold(*Source)
}](s *Source) *Input {
	in := new(Input)
	Pointer(in).hold(s)
	return in
}

// Of unwraps public inputs.
func Of[Input interface{ source() *Source }](inputs ...Input) []*Source {
	sources := make([]*Source, len(inputs))
	for i, in := range inputs {
		sources[i] = in.source()
	}
	return sources
}

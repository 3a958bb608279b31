package mosaic

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/abspath"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/internal/sky/solar"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/background"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/stokes"
	"github.com/skywarp/skywarp/wcs"
)

// The records below are a stored format: a field may be added, but never renamed or given a new
// meaning without a new version and a migration. They embed only public types, which are as fixed.
// A plan of version 1 keeps the weights and the clipping of its release, so that its old and new shards match.
const (
	planFormat  = "skywarp plan"
	planVersion = 2
)

type planRecord struct {
	Format  string
	Version int
	Needs   []string `json:",omitempty"` // see features
	// Shards holds the tile at which each shard ends. Tiles are 128×128 and count along the rows.
	Shards []int
	Output reproject.Output

	// Three FITS headers as text: the grid, the cards of the other axes, and the rest.
	Grid, Axes, Header string
	OtherAxes          []int
	Tables             []tableRecord `json:",omitempty"` // of the other axes
	// Listed names the inputs, if the header does not.
	Listed []string `json:",omitempty"`

	Method, Combine                        string
	Tolerance, ClipSigma, Feather          float64
	ConserveFlux, Float64, Variance, Flags bool
	FlagsBitpix                            int
	WeightIs                               string        `json:",omitempty"` // what the plane of weights holds; see combine.Settings
	MeshSize                               int           // 0 subtracts no background
	MeshFilter                             int           `json:",omitempty"` // 0 is 3
	ModalSky                               bool          `json:",omitempty"`
	ClipFraction                           *float64      `json:",omitempty"`
	Unsmoothed                             bool          `json:",omitempty"`
	PixFrac                                float64       `json:",omitempty"` // of drizzle
	PixelSides                             []float64     `json:",omitempty"` // as in engine.Job
	Oversample                             int           `json:",omitempty"`
	WholeKernel                            bool          `json:",omitempty"`
	Stokes                                 *stokesRecord `json:",omitempty"`
	Threads                                int
	Memory                                 int64

	Channels     *axisRecord `json:",omitempty"` // that the inputs are regridded to
	InputOptions []reproject.InputOptions
	Inputs       []inputRecord
}

type inputRecord struct {
	Files   []fileRecord // the image's own first
	HDU     int
	Options int // in InputOptions
	// Face counts from 1, for one face of a HEALPix map.
	Face                        int  `json:",omitempty"`
	HEALPix, WeightMap, Extreme bool `json:",omitempty"`
	// In the grid's frame: the centre and the chord of a ball that holds the input, and its tangent point.
	Centre, Facing [3]float64
	Radius         float64
	Scale, Weight  float64
	// These are as in combine.Frame and source.Adjust. Version 1 has only Level and Noise.
	Variance, Level, Noise, Photon float64       `json:",omitempty"`
	ByNoise, WithNoise, ByArea     bool          `json:",omitempty"`
	COSMO                          bool          `json:",omitempty"` // the convention of its Stokes U
	Background                     [][3]float64  `json:",omitempty"` // a + bx + cy, for each plane
	Levels                         [][3]float64  `json:",omitempty"` // the same, while drizzle judges it
	Slices                         []sliceRecord `json:",omitempty"` // of a cube whose slices differ in their skies
	Stages                         *stagesRecord `json:",omitempty"`
	Gains                          []float64     `json:",omitempty"` // for each plane, beside Scale
	Sun                            *solar.Link   `json:",omitempty"` // of a solar input in another frame than the grid's
}

type sliceRecord struct{ Weight, Variance, Level, Noise, Photon float64 }

// stokesRecord is engine.Polarisation.
type stokesRecord struct {
	Groups [][]int
	COSMO  bool
}

type tableRecord struct {
	Header string
	Data   []byte
}

type fileRecord struct {
	Path           string
	Size, Modified int64
}

func absolute(path *string) (err error) {
	if remote.IsSigned(*path) {
		return fmt.Errorf("%s: a plan cannot hold a URL's query or password, which may be secret; download the file, or use `mosaic.ToFile`", *path)
	}
	if *path == "" || remote.IsURL(*path) {
		return nil
	}
	if *path, err = abspath.Of(*path); err == nil && !utf8.ValidString(*path) {
		return fmt.Errorf("%q: a plan cannot hold a name that is not UTF-8; rename the file", *path)
	}
	return err
}

func recordPlan(job *engine.Job, grid reproject.Grid, out reproject.Output, o *Options) (*planRecord, error) {
	if len(model.Of(grid.WCS).Extensions()) > 0 {
		return nil, errors.New("a plan cannot hold a grid with lookup tables; use `Options.NoDistortion`, or `mosaic.ToFile`")
	}
	var axes fits.Header
	axes.Append(job.AxisCards...)
	r := &planRecord{
		Format: planFormat, Version: planVersion, Output: out,
		Grid: grid.String(), Axes: axes.String(), Header: job.Header.String(), OtherAxes: job.OtherAxes,
		Method: job.Method, Combine: job.Combine.Rule, Tolerance: job.Tolerance, ClipSigma: job.Combine.ClipSigma, Feather: o.Feather,
		ConserveFlux: job.ConserveFlux, Float64: job.Float64, Variance: job.Combine.Variance, Flags: job.Combine.Flags,
		FlagsBitpix: job.FlagsBitpix, WeightIs: job.Combine.WeightIs, Listed: job.Listed, Threads: job.Threads, Memory: o.Memory,
		ClipFraction: job.Combine.ClipFraction, Unsmoothed: job.Combine.Unsmoothed, Oversample: o.Oversample, PixFrac: job.PixFrac,
		PixelSides: job.PixelSides, WholeKernel: job.WholeKernel,
	}
	r.Stokes = (*stokesRecord)(job.Turned)
	for _, t := range job.Tables {
		r.Tables = append(r.Tables, tableRecord{t.Header.String(), t.Data})
	}
	if o.SubtractBackground {
		r.MeshSize, r.MeshFilter, r.ModalSky = o.MeshSize, o.MeshFilter, o.ModalSky
	}
	for _, path := range (*engine.Output)(&r.Output).Paths() {
		if err := absolute(path); err != nil {
			return nil, err
		}
	}
	numbers := map[*source.Options]int{}
	for _, in := range job.Inputs {
		if in.IsHiPS() {
			return nil, fmt.Errorf("%s: a plan cannot hold a HiPS; reproject it onto the grid first, or use `mosaic.ToFile`", in.Name)
		}
		if _, seen := numbers[in.Options]; !seen {
			options, err := in.Options.ForPlan()
			if err != nil {
				return nil, err
			}
			numbers[in.Options], r.InputOptions = len(r.InputOptions), append(r.InputOptions, reproject.InputOptions(options))
		}
		record, err := recordInput(in)
		if err != nil {
			return nil, err
		}
		record.Options, record.Stages = numbers[in.Options], r.recordStages(in.Stages)
		r.Inputs = append(r.Inputs, record)
	}
	r.noteNeeds()
	return r, nil
}

func recordInput(in engine.Input) (inputRecord, error) {
	c, f := in.Ball.Centre, in.Facing
	r := inputRecord{
		HDU: in.HDU, Face: in.Face, HEALPix: in.HEALPix, WeightMap: in.HasWeightMap, Extreme: in.Extreme, COSMO: in.COSMO,
		Centre: [3]float64{c.X, c.Y, c.Z}, Radius: in.Ball.Radius, Facing: [3]float64{f.X, f.Y, f.Z},
		Scale: in.Adjust.Scale, Weight: in.Frame.Weight, Level: in.Frame.Level, Noise: in.Frame.Noise, Background: in.Adjust.Tilts,
		Variance: in.Frame.Variance, Photon: in.Frame.Photon, ByNoise: in.Adjust.ByNoise, WithNoise: in.Adjust.Noise, ByArea: in.Adjust.ByArea,
		Gains: in.Adjust.Gains, Levels: in.Levels,
	}
	if in.Sun != nil {
		r.Sun = &in.Sun.Link
	}
	for _, slice := range in.Slices {
		r.Slices = append(r.Slices, sliceRecord(slice))
	}
	if len(in.Files) == 0 {
		return r, errors.New("a plan cannot hold an image that is in memory; write it to a file")
	}
	for _, stamp := range in.Files {
		if err := absolute(&stamp.Path); err != nil {
			return r, err
		}
		if skyhdu.IsPipe(stamp.Path) {
			return r, fmt.Errorf("%s: a plan cannot hold a pipe; write it to a file", stamp.Path)
		}
		r.Files = append(r.Files, fileRecord(stamp))
	}
	return r, nil
}

func parsePlan(text []byte) (*Plan, error) {
	var r planRecord
	err := json.Unmarshal(text, &r)
	switch {
	case r.Format == planFormat && r.checkNeeds() != nil:
		return nil, r.checkNeeds()
	case err == nil && (r.Format != planFormat || r.Version < 1):
		err = errors.New("it does not say that it is a skywarp plan")
	}
	p := &Plan{version: r.Version, id: sha256.Sum256(text), output: engine.Output(r.Output)}
	if err == nil {
		p.job, err = r.job()
	}
	if err == nil {
		p.shards, err = r.spans(p.job.AllTiles().End)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; plan again", err)
	}
	return p, nil
}

func (r *planRecord) spans(tiles int) (spans []engine.Span, err error) {
	if len(r.Shards) == 0 || r.Shards[0] < 0 || !slices.IsSorted(r.Shards) || r.Shards[len(r.Shards)-1] != tiles {
		return nil, errors.New("its shards do not cover the grid")
	}
	first := 0
	for _, end := range r.Shards {
		spans, first = append(spans, engine.Span{First: first, End: end}), end
	}
	return spans, nil
}

// cards parses a header that may hold only comments, or nothing, which would pass for no header at all.
func cards(text string) (*fits.Header, error) {
	h, err := fits.ParseHeader([]byte("SIMPLE  = T\n" + text))
	if err != nil {
		return nil, err
	}
	rest := &fits.Header{}
	rest.Append(h.Cards()[1:]...)
	return rest, nil
}

func (r *planRecord) job() (*engine.Job, error) {
	gridCards, gridErr := fits.ParseHeader([]byte(r.Grid))
	axes, axesErr := cards(r.Axes)
	header, headerErr := cards(r.Header)
	if err := cmp.Or(gridErr, axesErr, headerErr, combine.CheckRule(r.Combine), engine.CheckDrizzle(r.Method, r.Combine, r.Oversample)); err != nil {
		return nil, err
	}
	w, err := wcs.FromHeader(gridCards)
	if err != nil {
		return nil, err
	}
	grid := engine.Grid{WCS: w, Header: gridCards}
	grid.Width, grid.Height = w.Size()
	job := &engine.Job{
		Options: engine.Options{Method: r.Method, PixFrac: r.PixFrac, ConserveFlux: r.ConserveFlux, Tolerance: r.Tolerance, Threads: r.Threads, Memory: r.Memory},
		WCS:     w, OtherAxes: r.OtherAxes, Float64: r.Float64, FlagsBitpix: r.FlagsBitpix, Header: header, AxisCards: axes.Cards(), Listed: r.Listed,
		Combine: combine.Settings{
			Rule: r.Combine, ClipSigma: r.ClipSigma, Flux: r.ConserveFlux, Variance: r.Variance, Flags: r.Flags,
			WeightIs: r.WeightIs, ExactMedian: r.Version == 1, ClipFraction: r.ClipFraction, Unsmoothed: r.Unsmoothed,
		},
	}
	if err := cmp.Or(job.Complete(), grid.Check(), r.checkSizes(grid)); err != nil {
		return nil, err
	}
	job.Geometry = grid.GeometryOf(w)
	if job.Turned = (*engine.Polarisation)(r.Stokes); r.Stokes != nil && !stokes.Valid(r.Stokes.Groups, job.Planes()) {
		return nil, errors.New("its Stokes planes are impossible")
	}
	job.PixelSides, job.WholeKernel = r.PixelSides, r.WholeKernel
	if err := job.CheckPixelSides(); err != nil {
		return nil, err
	}
	for _, t := range r.Tables {
		h, err := fits.ParseHeader([]byte(t.Header))
		if err != nil {
			return nil, err
		}
		job.Tables = append(job.Tables, source.Table{Header: h, Data: t.Data})
	}
	for i := range r.Inputs {
		in, err := r.input(&r.Inputs[i], job.Planes())
		if err == nil {
			err = restoreSun(in.Source, r.Inputs[i].Sun, w.Frame())
		}
		if err != nil {
			return nil, fmt.Errorf("input %d: %w", i, err)
		}
		job.Inputs = append(job.Inputs, in)
	}
	adjust(job, r.Feather, background.Cells{Side: r.MeshSize, Filter: cmp.Or(r.MeshFilter, defaultMeshFilter), Modal: r.ModalSky})
	return job, nil
}

func (r *planRecord) checkSizes(grid engine.Grid) error {
	pixels := float64(grid.Width) * float64(grid.Height)
	for _, n := range r.OtherAxes {
		pixels *= float64(max(n, 0))
	}
	if pixels < 1 || pixels > 1<<60 || len(r.Inputs) == 0 || r.Threads < 0 || r.Threads > 1<<16 || r.Memory < 0 ||
		r.Oversample < 0 || r.Oversample > engine.MaxOversample || (r.Oversample > 1 && r.Variance) ||
		r.MeshSize < 0 || !isMeshFilter(cmp.Or(r.MeshFilter, defaultMeshFilter)) || r.Feather < 0 || (r.FlagsBitpix != 32 && r.FlagsBitpix != 64) {
		return errors.New("its sizes are impossible")
	}
	return nil
}

func (r *planRecord) input(in *inputRecord, planes int) (engine.Input, error) {
	if len(in.Files) == 0 || in.Options < 0 || in.Options >= len(r.InputOptions) || in.Face < 0 || in.Face > sphere.Faces ||
		(in.Gains != nil && len(in.Gains) != planes) || (in.Levels != nil && len(in.Levels) != planes) ||
		(in.Face > 0 && !in.HEALPix) || (in.Background != nil && len(in.Background) != planes) || (len(in.Slices) > 0 && len(in.Slices) != planes) {
		return engine.Input{}, errors.New("its record is incomplete")
	}
	if r.Unsmoothed && !in.ByNoise {
		return engine.Input{}, errors.New("it has no weights to take its noise from")
	}
	options := (*source.Options)(&r.InputOptions[in.Options])
	if (r.Variance != (options.Uncertainty != "") && (!r.Variance || options.PrimaryBeam == "")) || r.Flags != (options.Flags != "") || in.WeightMap != options.IsWeighted() {
		return engine.Input{}, errors.New("its companion planes are not those of the plan")
	}
	s := &source.Source{
		Name: fmt.Sprintf("%s[%d]", in.Files[0].Path, in.HDU), HDU: in.HDU, Face: in.Face, Options: options, Oversample: r.Oversample,
		Summary: source.Summary{HEALPix: in.HEALPix, HasWeightMap: in.WeightMap, Extreme: in.Extreme || (r.Version == 1 && r.Float64)},
	}
	if in.Stages != nil {
		var err error
		if s.Stages, err = r.stages(in.Stages); err != nil {
			return engine.Input{}, err
		}
	}
	if r.Method == reproject.Drizzle {
		s = s.ForDrops()
	}
	for _, f := range in.Files {
		s.Files = append(s.Files, source.Stamp(f))
	}
	var frames []combine.Frame
	for _, slice := range in.Slices {
		frames = append(frames, combine.Frame(slice))
	}
	vector := func(v [3]float64) r3.Vec { return r3.Vec{X: v[0], Y: v[1], Z: v[2]} }
	return engine.Input{
		Source: s, Ball: sphere.Ball{Centre: vector(in.Centre), Radius: in.Radius}, Facing: vector(in.Facing), COSMO: in.COSMO,
		Adjust: source.Adjust{
			Scale: in.Scale, Gains: in.Gains, Tilts: in.Background, ByArea: in.ByArea, ByNoise: in.ByNoise, Noise: in.WithNoise, Stretched: r.Version == 1,
		},
		Frame: combine.Frame{Weight: in.Weight, Variance: in.Variance, Level: in.Level, Noise: in.Noise, Photon: in.Photon}, Slices: frames, Levels: in.Levels,
	}, options.Check()
}

package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/spectral"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// staging decides what is done to the inputs' beams and channels before they are resampled.
type staging struct {
	*Job
	cubes []cube
	// beam and channels are the output's, if the options ask for them.
	beam     *meaning.Beam
	channels *spectral.Described
	tables   []source.Table // of those channels
	// batch is that of all inputs of a batch, if this one is to have their beam or their channels.
	batch *staging
	// warned holds the kinds of warning that have been given, each for its first input.
	warned map[string]bool
}

// cube is what staging knows of one input.
type cube struct {
	*source.Source // a copy, which gets the stages
	axes           []fits.Card
	spectrum       *spectral.Described
	spectrumTables []source.Table
	beams          beams
	// noiseIsHidden says that emission hides how its noise is correlated.
	noiseIsHidden bool
}

func (s *staging) warnOnce(c *cube, format string, args ...any) {
	if !s.warned[format] {
		s.warned[format] = true
		s.Warn(c.Name + ": " + fmt.Sprintf(format, args...))
	}
}

// newStagedJob is [newJob] for the sources as the options' stages present them.
func newStagedJob(ctx context.Context, sources []*source.Source, g *sphere.Geometry, pixels float64, o Options) (*Job, error) {
	sources, s, err := stage(ctx, sources, g, o)
	if err != nil {
		return nil, err
	}
	j, err := newJob(sources, g, pixels, o)
	if err == nil {
		j.staging = s
	}
	return j, err
}

// stage returns the sources as the samplers are to see them. The staging is nil if they are unchanged.
func stage(ctx context.Context, sources []*source.Source, g *sphere.Geometry, o Options) ([]*source.Source, *staging, error) {
	hasPrimary := slices.ContainsFunc(sources, func(s *source.Source) bool { return s.Options.PrimaryBeam != "" })
	if len(sources) == 0 || (o.Beam == "" && o.Channels == "" && !hasPrimary) {
		return sources, nil, nil
	}
	if err := o.Complete(); err != nil {
		return nil, nil, err
	}
	if o.drizzles() && (o.Beam != "" || hasPrimary) {
		return nil, nil, errors.New("drizzle takes each pixel's noise as its own, which it is not under `Options.Beam` or `InputOptions.PrimaryBeam`; use `Options.Method` exact")
	}
	s := &staging{Job: &Job{Options: o, Geometry: g}, cubes: make([]cube, len(sources)), warned: map[string]bool{}}
	if err := s.joinBatch(ctx, sources[0].Batch); err != nil {
		return nil, nil, err
	}
	err := source.DescribeEach(ctx, sources, o.Threads, func(i int, d *source.Description) (err error) {
		own, c := *sources[i], &s.cubes[i]
		if own.Stages, c.Source = (&source.Stages{}), &own; own.HEALPix {
			return fmt.Errorf("%s: a HEALPix map has no rows to convolve and no spectral axis; reproject it without `Options.Beam` and `Options.Channels` first", own.Name)
		}
		if own.Sun != nil && o.Beam != "" {
			return fmt.Errorf("%s: a beam is foreshortened on the Sun's surface; apply `Options.Beam` in the image's own frame first", own.Name)
		}
		if c.axes, err = otherAxes(&own, d); err != nil {
			return err
		}
		if o.Channels != "" {
			if c.spectrum, err = spectral.Read(c.axes, own.OtherAxes, columnsOf(d.Tables)); err != nil {
				return fmt.Errorf("%s: `Options.Channels` cannot regrid it: %w", own.Name, err)
			}
			c.spectrumTables = tablesOf(c.spectrum, d.Tables)
			if err := checkOtherTables(c, d.Tables); err != nil {
				return err
			}
		}
		if c.beams, err = readBeams(c, d); err != nil && o.Beam != "" {
			return fmt.Errorf("%s: %w", own.Name, err)
		}
		return nil
	})
	if err == nil && (o.Beam != "" || hasPrimary) {
		err = s.stageBeams(ctx)
	}
	if err == nil && o.Channels != "" {
		err = s.stageChannels()
	}
	staged := make([]*source.Source, len(sources))
	for i := range s.cubes {
		staged[i] = s.cubes[i].Source
	}
	return staged, s, err
}

func (s *staging) joinBatch(ctx context.Context, b *source.Batch) (err error) {
	if b == nil || !(strings.EqualFold(s.Beam, CommonBeam) || strings.EqualFold(s.Channels, UnionOfChannels)) {
		return nil
	}
	if s.batch, _ = b.Settled[s.Geometry.Frame].(*staging); s.batch == nil {
		quiet := s.Options
		quiet.Warn = func(string) {} // each input's own run tells of it
		_, s.batch, err = stage(ctx, b.Sources, s.Geometry, quiet)
		b.Settled[s.Geometry.Frame] = s.batch
	}
	return err
}

// checkOtherTables refuses a cube with a table that [staging.restate] would lose. One of energies may also overrule the axis's cards.
func checkOtherTables(c *cube, tables []source.Table) error {
	for _, t := range tables {
		if t.Name() != source.BeamsTable && findTable(c.spectrumTables, t) == nil {
			return fmt.Errorf("%s: `Options.Channels` cannot carry its table %s; remove the table if the cards alone can describe its axes", c.Name, t.Name())
		}
	}
	return nil
}

func columnsOf(tables []source.Table) spectral.Column {
	return func(name string, version int, column string) ([]float64, string) {
		if i := slices.IndexFunc(tables, isTable(name, version)); i >= 0 {
			return tables[i].Column(column)
		}
		return nil, ""
	}
}

func isTable(name string, version int) func(source.Table) bool {
	return func(t source.Table) bool {
		own, _ := t.Header.Int("EXTVER")
		return t.Name() == strings.ToUpper(name) && max(own, 1) == max(version, 1)
	}
}

// restate returns the cards and the tables of an input's other axes, as its stages leave them.
func (s *staging) restate(i int, axes []fits.Card, tables []source.Table) ([]fits.Card, []source.Table) {
	if s == nil {
		return axes, tables
	}
	c := &s.cubes[i]
	tables = slices.DeleteFunc(slices.Clone(tables), func(t source.Table) bool {
		return s.channels != nil || (s.beam != nil && t.Name() == source.BeamsTable)
	})
	if s.channels != nil {
		if axes, tables = c.axes, slices.Clone(s.tables); s.beam == nil && c.beams.table != nil {
			tables = append(tables, *c.beams.table)
		}
	}
	return axes, tables
}

// isStale reports whether a card of the inputs is untrue after the stages.
func (s *staging) isStale(key string) bool {
	return s != nil && ((s.channels != nil && (spectral.IsStale(key) || slices.Contains(channelKeys, key))) ||
		(s.beam != nil && slices.Contains(beamKeys, key)))
}

var (
	beamKeys    = []string{"BMAJ", "BMIN", "BPA", "CASAMBM", "BEAM", "BMAJOR", "BMINOR", "CLEANBMJ", "CLEANBMN", "CLEANBPA"}
	channelKeys = []string{
		"NCHAN", "CHANWID", "CHAN_BW", "CHANNEL", "WAVELMIN", "WAVELMAX",
		"DELTAV", "IMAGFREQ", "VELO-LSR", "VELO-HEL", "VELO-OBS", // GILDAS, of the reference channel
		"LSTART", "LSTEP", "LWIDTH", "LTYPE", // MIRIAD
		"SPEC_BIN", "SPEC_VAL", "SPEC_BW", "WAVSTART", "WAVEND", // ESO and JWST
	}
)

// describe adds the beam, and a record of what was done.
func (s *staging) describe(h *fits.Header) {
	if s == nil {
		return
	}
	if b := s.beam; b != nil {
		h.Set("BMAJ", b.Major, "[deg] major axis of the beam, as FWHM")
		h.Set("BMIN", b.Minor, "[deg] minor axis of the beam, as FWHM")
		h.Set("BPA", b.Angle, "[deg] its angle, from north through east")
		h.AddHistory("skywarp: convolved to the beam " + formatBeam(*b))
	}
	if o := s.cubes[0].Options; o.PrimaryBeam != "" {
		h.AddHistory(source.CorrectedHistory)
	}
	if s.channels != nil {
		h.AddHistory("skywarp: channels regridded to " + s.channels.String())
	}
}

// stageBytes estimates what a sampler's stages keep, for windows of so many bytes a pixel.
func (j *Job) stageBytes(pixelBytes int) int64 {
	reach, staged := 0, false
	for i := range j.Inputs {
		reach, staged = max(reach, j.Inputs[i].Stages.Reach()), staged || j.Inputs[i].Stages != nil
	}
	if !staged {
		return 0
	}
	// A tile's window is as many times wider than the tile as the input shrinks, up to the samplers' limit. A plan does not know that ratio.
	side := int64(400 + 2*reach)
	copies, windows := int64(8), min(j.Planes(), resample.MaxPlanes)
	if resample.IsPoint(j.Method) {
		windows = 1
	}
	return int64(windows) * copies * side * side * int64(pixelBytes)
}

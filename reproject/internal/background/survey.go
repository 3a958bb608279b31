package background

import (
	"cmp"
	"image"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// survey is the measuring of one mesh. All the goroutines that need the mesh share the work, a row of cells each.
type survey struct {
	mesh
	Cells
	noise float64 // at a weight of 1, if the cells are modal
	err   error   // of the first row that failed

	shares            []float64 // of each cell's pixels that are valid
	errs              []error   // by row
	photon            float64
	how               source.Reading
	sigmas, variances mesh // of modal cells
	started           sync.Once
	claimed, settled  atomic.Int64 // rows
	finished          sync.WaitGroup
}

func newSurvey(d *source.Data, c Cells, byArea bool) *survey {
	g, cell, s := d.Geometry, c.Side, &survey{Cells: c}
	s.how = source.Reading{Adjust: source.Adjust{Unweighted: !c.Modal, ByNoise: c.Modal, KnownOnly: true}, AsBrightness: byArea}
	s.nx, s.ny = max(1, (g.Width+cell/2)/cell), max(1, (g.Height+cell/2)/cell)
	s.perX, s.perY = float64(s.nx)/float64(g.Width), float64(s.ny)/float64(g.Height)
	s.levels, s.shares, s.errs = make([]float64, s.nx*s.ny), make([]float64, s.nx*s.ny), make([]error, s.ny)
	if c.Modal {
		s.sigmas, s.variances = s.mesh, s.mesh
		s.sigmas.levels, s.variances.levels = slices.Clone(s.levels), slices.Clone(s.levels)
	}
	s.finished.Add(1)
	return s
}

// A cell is judged by about this many pixels at most.
const cellSamples = 1 << 16

type cellReader[T kernel.Float] struct {
	window       source.Window[T]
	sample, near []T
}

type readerPool[T kernel.Float] struct{ sync.Pool }

var (
	narrowReaders readerPool[float32]
	wideReaders   readerPool[float64]
)

// read returns the pixels of a cell or, of a large one, a sample that is spread all over it.
func (c *cellReader[T]) read(d *source.Data, box image.Rectangle, plane int, how *source.Reading) ([]T, error) {
	if box.Dx()*box.Dy() <= cellSamples {
		err := c.window.Load(d, box, plane, how)
		return c.window.Values[:box.Dx()*box.Dy()], err
	}
	step := box.Dx()*box.Dy()/cellSamples | 1
	c.sample = c.sample[:0]
	for band := box; band.Min.Y < box.Max.Y; band.Min.Y = band.Max.Y {
		band.Max.Y = min(box.Max.Y, band.Min.Y+1+2*cellSamples/box.Dx())
		if err := c.window.Load(d, band, plane, how); err != nil {
			return nil, err
		}
		for i := 0; i < band.Dx()*band.Dy(); i += step {
			c.sample = append(c.sample, c.window.Values[i])
		}
	}
	return c.sample, nil
}

// join works on a survey until it is finished.
func join[T kernel.Float](s *survey, d *source.Data, plane int, readers *readerPool[T]) {
	s.started.Do(func() { s.photon, s.errs[0] = findPhoton(d, plane) })
	for s.claimed.Load() < int64(s.ny) {
		if row := int(s.claimed.Add(1)) - 1; row < s.ny {
			cells, reused := readers.Get().(*cellReader[T])
			if !reused {
				cells = new(cellReader[T])
			}
			measureRow(s, row, d, plane, cells)
			readers.Put(cells)
		}
	}
	s.finished.Wait()
}

func measureRow[T kernel.Float](s *survey, j int, d *source.Data, plane int, cells *cellReader[T]) {
	defer func() { // after a panic too, or the others would wait for ever
		if s.settled.Add(1) == int64(s.ny) {
			s.finish()
		}
	}()
	for i, g := 0, d.Geometry; i < s.nx && s.errs[j] == nil; i++ {
		var values []T
		box := image.Rect(i*g.Width/s.nx, j*g.Height/s.ny, (i+1)*g.Width/s.nx, (j+1)*g.Height/s.ny)
		if values, s.errs[j] = cells.read(d, box, plane, &s.how); s.errs[j] == nil {
			k := j*s.nx + i
			level, sigma, valid := clipped(values, s.photon)
			if s.Modal && s.photon == 0 { // the mode of few counts is 0, whatever their mean
				level, s.sigmas.levels[k] = cells.mode(values, level, sigma)
				s.variances.levels[k] = cells.typicalVariance()
			}
			s.levels[k], s.shares[k] = level, float64(valid)/float64(len(values))
		}
	}
}

func (s *survey) finish() {
	defer s.finished.Done()
	// A cell needs a tenth of the valid pixels that the fullest has.
	least := slices.Max(s.shares) / 10
	for k, share := range s.shares {
		for _, levels := range [...][]float64{s.levels, s.sigmas.levels, s.variances.levels} {
			if share <= least && levels != nil {
				levels[k] = math.NaN()
			}
		}
	}
	if s.fillBlanks(); s.Modal {
		s.filterWithin(s.Filter)
		s.noise, s.sigmas, s.variances = s.typicalNoise(), mesh{}, mesh{}
	} else {
		s.filter(s.Filter)
	}
	s.err, s.shares, s.errs = cmp.Or(s.errs...), nil, nil
}

func findPhoton(d *source.Data, plane int) (float64, error) {
	boxes, err := findBoxes(d, plane, 1, 1)
	return photonOf(boxes), err
}

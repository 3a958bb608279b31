package hips

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"sort"
	"sync"
	"unsafe"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/moc"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/tileset"
)

// pyramid writes a band's FITS tiles. The deepest are made in their NESTED order, and each is shrunk into its parent
// at once. So only the few tiles above those in hand are in memory, and no pixel depends on which thread came first.
type pyramid[T kernel.Float] struct {
	*survey
	band    *band
	deepest []int
	squares engine.Squares[T]
	outcome *engine.Outcome
	index   *sphere.Index
	buffers sync.Pool // of *[tilePixels]T

	mu      sync.Mutex
	parents map[address]*parent[T]
	done    int
}

// parent is a tile that waits for its children.
type parent[T kernel.Float] struct {
	pixels *[tilePixels]T // nil while all are blank
	// beneath counts the deepest tiles that it covers, and waiting those of them that are not yet in it.
	beneath, waiting int
}

func (s *survey) writeTiles(ctx context.Context, b *band) error {
	if b.job.Float64 || b.bitpix == -64 {
		return writePyramid[float64](ctx, s, b)
	}
	return writePyramid[float32](ctx, s, b)
}

func writePyramid[T kernel.Float](ctx context.Context, s *survey, b *band) (err error) {
	job := b.job
	p := &pyramid[T]{survey: s, band: b, outcome: job.NewOutcome(), index: job.Index(), parents: map[address]*parent[T]{}}
	p.buffers.New = func() any { return new([tilePixels]T) }
	if p.deepest, err = s.touchedTiles(ctx, b); err != nil {
		return err
	}
	b.summary = newSummary(len(p.deepest))

	const tilesEach = 3 // that a thread may hold beside those which all share
	tileBytes := int64(unsafe.Sizeof([tilePixels]T{}))
	job.CheckMemory()
	job.Threads = s.threadsFor(tilesEach * tileBytes)
	job.Memory -= int64(s.order+tilesEach*job.Threads) * tileBytes
	faces := make([]*sphere.Geometry, sphere.Faces)
	for face := range faces {
		faces[face] = sphere.TurnedFaceGeometry(face, tileWidth<<s.order, s.Frame)
	}
	p.squares = engine.NewSquares[T](job, faces, p.outcome)
	err = parallel.Each(ctx, len(p.deepest), p.squares.Threads(), func(worker, n int) error { return p.makeDeepest(ctx, worker, n) })
	if err := errors.Join(p.squares.Close(ctx), err); err != nil {
		return err
	}
	if b.settle(s.order); len(b.cells.Ranges) == 0 {
		return fmt.Errorf("no pixel of the HiPS has a value: %s and any other inputs are blank, or lie between its pixels; "+
			"for those, use a higher `Options.Order` or `Options.Method` exact", b.inputs[0])
	}
	p.outcome.Valid.Store(true)
	return job.Judge(p.outcome)
}

func (p *pyramid[T]) makeDeepest(ctx context.Context, worker, n int) error {
	at, pixels := address{p.order, p.deepest[n]}, p.buffers.Get().(*[tilePixels]T)
	kept := p.work.resumed && tileset.ReadFITS(at.path(p.band.folder, FITS), pixels[:], tileWidth) == nil
	if kept {
		// Which inputs reached it is not recorded, so none that might have is said to miss.
		for _, i := range p.index.Meeting(nil, moc.Ball(at.order, at.tile)) {
			p.outcome.Reached[i].Store(true)
		}
	} else {
		cell := moc.Grid(p.order).Cell(at.tile)
		corner := image.Pt(cell.Y, 1<<p.order-1-cell.X).Mul(tileWidth)
		if err := p.squares.Compute(ctx, worker, cell.Face, image.Rect(0, 0, tileWidth, tileWidth).Add(corner), pixels[:]); err != nil {
			return err
		}
		// The parents must be the same whether the tile was computed or read back.
		for i := 0; p.band.bitpix == -32 && unsafe.Sizeof(pixels[0]) == 8 && i < tilePixels; i++ {
			pixels[i] = T(float32(pixels[i]))
		}
	}
	if !summarize(p.band.summary, n, at.tile, pixels) {
		p.buffers.Put(pixels)
		pixels = nil
	}
	for beneath := 1; beneath > 0; at = (address{at.order - 1, at.tile / 4}) {
		if pixels != nil && !kept {
			if err := writeFITSTile(ctx, p.survey, p.band, at, pixels[:]); err != nil {
				return err
			}
			p.work.hasTiles.Store(true)
		}
		pixels, beneath = p.handUp(at, pixels, beneath)
		kept = false
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done++
	p.Progress(p.done, len(p.deepest))
	return nil
}

// handUp shrinks a tile, which is nil if blank, into its parent. If that is then whole, it returns
// it with the number of the deepest tiles beneath it. Otherwise the number is 0.
func (p *pyramid[T]) handUp(at address, pixels *[tilePixels]T, beneath int) (*[tilePixels]T, int) {
	if pixels != nil {
		defer p.buffers.Put(pixels)
	}
	if at.order == 0 {
		return nil, 0
	}
	above := address{at.order - 1, at.tile / 4}
	up := p.parentAt(above, pixels != nil)
	if pixels != nil {
		const half = tileWidth / 2
		column, row := at.tile>>1&1*half, (1-at.tile&1)*half
		halve(up.pixels[row*tileWidth+column:], tileWidth, pixels[:], tileWidth, p.band.picks())
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if up.waiting -= beneath; up.waiting > 0 {
		return nil, 0
	}
	delete(p.parents, above)
	return up.pixels, up.beneath
}

func (p *pyramid[T]) parentAt(at address, withPixels bool) *parent[T] {
	p.mu.Lock()
	defer p.mu.Unlock()
	up := p.parents[at]
	if up == nil {
		shift := 2 * (p.order - at.order)
		beneath := sort.SearchInts(p.deepest, (at.tile+1)<<shift) - sort.SearchInts(p.deepest, at.tile<<shift)
		up = &parent[T]{beneath: beneath, waiting: beneath}
		p.parents[at] = up
	}
	if withPixels && up.pixels == nil {
		up.pixels = p.buffers.Get().(*[tilePixels]T)
		kernel.Fill(up.pixels[:], T(math.NaN()))
	}
	return up
}

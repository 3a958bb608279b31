package background

import (
	"context"
	"image"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// gainCell is the side of a patch's cells, in pixels of the coarser frame.
const gainCell = 2

// patch is a part of an overlap, as both frames' mean brightness in the same cells.
// Each pixel is shared among the four cells around it. That keeps the sum of a sharp star, which interpolation would not.
type patch struct {
	nx, ny int
	// values is NaN in both frames where either cannot be trusted.
	values [2][]float64
	// noise is the σ of one cell.
	noise [2]float64
	// peaks holds the highest pixel of each cell over the sky, as a share of the patch's highest.
	peaks [2][]float64
	// lost holds what the frames had in the cells that were left out.
	lost []lostCell
	// hits counts the cosmic rays and hot pixels that were found.
	hits int
	// sharesFlaws says that a camera's own pattern would lie in the same cells of both frames.
	sharesFlaws bool
	// showsDarkCloud adds that a trough is too deep to be the shadow of dust.
	showsDarkCloud bool
}

type lostCell struct {
	at     int
	values [2]float64
}

// deposit is what one frame's pixels have left in a cell.
type deposit struct{ sum, weight, blank, peak float64 }

type patchReader struct {
	frames [2]*Frame
	data   [2]*source.Data
	maps   [2]mapping.Map // from each frame to the other
	plane  int
	// evening is how much a colour's sharp stars are evened out: 1 suits a Gaussian.
	evening float64
	sharp   [2]sharpness
	// Unless beside is 0, a pixel is filled in if those beside it hold less than that share of it. MetHits says that there were hits or gaps.
	beside  float64
	metHits bool

	field    *mapping.Field
	window   source.Window[float64]
	deposits []deposit
	plateaus []plateau
	spoiled  []bool
	scratch  []float64
}

// read fills a patch from a rectangle of the first frame.
func (r *patchReader) read(ctx context.Context, p *patch, rect image.Rectangle) error {
	p.nx, p.ny = rect.Dx()/gainCell+1, rect.Dy()/gainCell+1
	p.sharesFlaws = r.sharesFlaws(rect)
	r.spoiled = kernel.Resize(r.spoiled, p.nx*p.ny)
	clear(r.spoiled)
	for k := range p.values {
		if err := r.gather(ctx, p, k, rect); err != nil {
			return err
		}
		p.values[k], p.peaks[k] = kernel.Resize(p.values[k], p.nx*p.ny), kernel.Resize(p.peaks[k], p.nx*p.ny)
		for i, d := range r.deposits {
			const fullEnough = 2 // times the blank pixels
			p.peaks[k][i] = d.peak
			if p.values[k][i] = d.sum / d.weight; d.weight <= fullEnough*d.blank {
				p.values[k][i] = math.NaN()
			}
		}
		if k == 1 {
			r.evenOut(p, p.values[k])
		}
		p.noise[k] = r.noiseOf(p, p.values[k])
		r.spoilGaps(p, k)
		r.spoilSaturated(p, k, meaning.Saturation(r.data[k].Header)*r.frames[k].Adjust.Factor()*r.frames[k].Gain)
	}
	r.spoilHits(p)
	p.lost = p.lost[:0]
	for i, spoiled := range r.spoiled {
		if sum := p.values[0][i] + p.values[1][i]; spoiled || sum-sum != 0 {
			if sum-sum == 0 {
				p.lost = append(p.lost, lostCell{i, [2]float64{p.values[0][i], p.values[1][i]}})
			}
			p.values[0][i], p.values[1][i] = math.NaN(), math.NaN()
		}
	}
	p.showsDarkCloud = p.sharesFlaws && r.showsDarkCloud(p)
	p.level()
	return nil
}

// gather deposits the pixels of frame k. It reads a little past the frame's edges, so that cells there count as partly blank.
func (r *patchReader) gather(ctx context.Context, p *patch, k int, rect image.Rectangle) error {
	r.deposits, r.plateaus = kernel.Resize(r.deposits, p.nx*p.ny), r.plateaus[:0]
	kernel.Fill(r.deposits, deposit{peak: math.Inf(-1)})
	if r.field == nil {
		r.field = mapping.NewCentres(false)
	}
	region := rect.Inset(-gainCell)
	if k == 1 {
		region = image.Rectangle{}
		eachNode(rect.Inset(-2*gainCell), 8, func(x, y float64) {
			if u, v, ok := r.maps[0].At(x, y); ok {
				region = region.Union(pixelAt(u, v))
			}
		})
		region = region.Intersect(r.data[1].Geometry.Rect().Inset(-int(2*gainCell*r.frames[0].Side/r.frames[1].Side + 1)))
	}
	reach := kernel.Region{MinX: float64(rect.Min.X - gainCell), MaxX: float64(rect.Max.X + gainCell), MinY: float64(rect.Min.Y - gainCell), MaxY: float64(rect.Max.Y + gainCell)}
	for y := region.Min.Y; y < region.Max.Y; y += mapping.Tile {
		for x := region.Min.X; x < region.Max.X; x += mapping.Tile {
			tile := image.Rect(x, y, x+mapping.Tile, y+mapping.Tile).Intersect(region)
			if r.locate(k, tile); k == 1 {
				if _, meets := kernel.Bounds(r.field.X, r.field.Y, reach); !meets {
					continue
				}
			}
			values, err := r.loadTile(ctx, p, k, tile)
			if err != nil {
				return err
			}
			for i := range values {
				values[i] *= r.frames[k].Gain
			}
			r.depositTile(p, values, tile.Dx(), rect.Min)
			if top, flat := plateauIn(r.measured(k, values, tile)); flat {
				r.plateaus = append(r.plateaus, top)
			}
		}
	}
	return nil
}

// loadTile returns the pixels of a tile of frame k. If flaws are shared, those that are hot in both frames are blank.
func (r *patchReader) loadTile(ctx context.Context, p *patch, k int, tile image.Rectangle) ([]float64, error) {
	step, margin, evens := 1, 0, r.evening > 0 && r.data[k].IsBayer()
	if r.data[k].IsBayer() {
		step = 2 // between measured pixels of one colour
	}
	if evens {
		margin = starMargin
	} else if r.beside > 0 {
		margin = hitMargin
	} else if p.sharesFlaws {
		margin = 2*step - 1
	}
	wider := tile.Inset(-margin)
	load := func(k, plane int) ([]float64, error) {
		reading := source.Reading{Context: ctx, Adjust: r.frames[k].Adjust.OfValues(), AsBrightness: r.frames[k].Amounts}
		if plane != r.plane { // green only shows where the stars are, and a view of one colour has no sky for it
			reading.Adjust.Smooth = nil
		}
		if err := r.window.Load(r.data[k], wider, plane, &reading); err != nil {
			return nil, err
		}
		return r.window.Values[:wider.Dx()*wider.Dy()], nil
	}
	var otherSpikes []int
	if p.sharesFlaws {
		other, err := load(1-k, r.plane)
		if err != nil {
			return nil, err
		}
		otherSpikes = r.spikesIn(other, wider.Dx(), step)
	}
	var stars []sharpStar
	if evens {
		green, err := load(k, r.data[k].GreenPlane())
		if err != nil {
			return nil, err
		}
		stars = r.sharpStarsIn(k, green, wider.Dx(), r.data[k].Sites(r.data[k].GreenPlane(), wider.Min)[0])
	}
	values, err := load(k, r.plane)
	if err != nil || margin == 0 {
		return values, err
	}
	if r.blankSharedSpikes(values, wider.Dx(), step, otherSpikes); evens {
		r.evenOutStars(values, wider.Dx(), stars, r.data[k].Sites(r.plane, wider.Min))
	} else if r.beside > 0 {
		r.mendHits(values, wider.Dx())
	}
	for y := range tile.Dy() {
		copy(values[y*tile.Dx():][:tile.Dx()], values[(y+margin)*wider.Dx()+margin:])
	}
	return values[:tile.Dx()*tile.Dy()], nil
}

// measured returns the pixels of a tile that are not interpolated, and their width. Between the sites of a Bayer frame any star may look flat.
func (r *patchReader) measured(k int, values []float64, tile image.Rectangle) ([]float64, int) {
	if !r.data[k].IsBayer() || min(tile.Dx(), tile.Dy()) < 2 {
		return values, tile.Dx()
	}
	first := r.data[k].Sites(r.plane, tile.Min)[0]
	r.scratch = r.scratch[:0]
	for y := first.Y & 1; y < tile.Dy(); y += 2 {
		for x := first.X & 1; x < tile.Dx(); x += 2 {
			r.scratch = append(r.scratch, values[y*tile.Dx()+x])
		}
	}
	return r.scratch, (tile.Dx() + 1 - first.X&1) / 2
}

// locate finds where a tile of frame k lies in the first frame.
func (r *patchReader) locate(k int, tile image.Rectangle) {
	if k == 1 {
		r.field.Fill(&r.maps[1], tile)
		return
	}
	for i := range mapping.TilePixels {
		r.field.X[i], r.field.Y[i] = float64(tile.Min.X+i%mapping.Tile), float64(tile.Min.Y+i/mapping.Tile)
	}
}

func (r *patchReader) depositTile(p *patch, values []float64, width int, origin image.Point) {
	// The middle of the first cell lies between the first two pixels.
	left, bottom, right, top := float64(origin.X)+0.5, float64(origin.Y)+0.5, float64(p.nx-1), float64(p.ny-1)
	for row := range len(values) / width {
		xs, ys := r.field.X[row*mapping.Tile:][:width], r.field.Y[row*mapping.Tile:][:width]
		for column, v := range values[row*width:][:width] {
			x, y := (xs[column]-left)/gainCell, (ys[column]-bottom)/gainCell
			if !(x >= 0 && y >= 0 && x < right && y < top) {
				continue
			}
			i, j := int(x), int(y)
			x, y = x-float64(i), y-float64(j)
			low, high := r.deposits[j*p.nx+i:][:2], r.deposits[(j+1)*p.nx+i:][:2]
			low[0].add(v, (1-x)*(1-y))
			low[1].add(v, x*(1-y))
			high[0].add(v, (1-x)*y)
			high[1].add(v, x*y)
		}
	}
	// The outer cells have been given only the pixels on their inner side.
	for i := range p.nx {
		r.deposits[i].weight, r.deposits[(p.ny-1)*p.nx+i].weight = 0, 0
	}
	for j := range p.ny {
		r.deposits[j*p.nx].weight, r.deposits[(j+1)*p.nx-1].weight = 0, 0
	}
}

func (d *deposit) add(v, share float64) {
	if v-v != 0 {
		d.blank += share
		return
	}
	if d.sum, d.weight = d.sum+v*share, d.weight+share; v > d.peak {
		d.peak = v
	}
}

// evenOut undoes the moiré between a frame's pixels and the cells, which would change the sum of a sharp star by a percent.
// A cell that got more pixels than those around it has its height above them raised in proportion.
func (r *patchReader) evenOut(p *patch, values []float64) {
	r.scratch = append(r.scratch[:0], values...)
	steps := p.steps()
	for i := p.nx + 1; i < len(values)-p.nx-1; i++ {
		level, total := r.scratch[i], r.deposits[i].weight
		for _, step := range steps {
			level, total = level+r.scratch[i+step], total+r.deposits[i+step].weight
		}
		if level /= 9; level == level {
			values[i] = level + (values[i]-level)*9*r.deposits[i].weight/total
		}
	}
}

// noiseOf goes by the curvature among cells that share no pixel. It is above 0 unless the cells are all 0 or blank.
func (r *patchReader) noiseOf(p *patch, values []float64) float64 {
	const lag, samples = 2, 4000
	r.scratch = r.scratch[:0]
	squares, largest := 0.0, 0.0
	for i := lag * p.nx; i < len(values)-lag*p.nx; i += len(values)/samples | 1 {
		for _, step := range [2]int{lag, lag * p.nx} {
			if bend := (2*values[i] - values[i-step] - values[i+step]) / math.Sqrt(6); bend-bend == 0 {
				r.scratch, squares, largest = append(r.scratch, bend), squares+bend*bend, max(largest, math.Abs(values[i]))
			}
		}
	}
	if len(r.scratch) == 0 {
		return 0
	}
	sigma := robust.Scatter(r.scratch, 0)
	if sigma == 0 { // few counts
		sigma = math.Sqrt(squares / float64(len(r.scratch)))
	}
	const rounding = 1e-6 // of float32, and of the pixels' areas
	return max(sigma, rounding*largest)
}

// level takes the best plane off each frame, and scales its peaks.
func (p *patch) level() {
	for k, values := range p.values {
		var fit planeFit
		for i, v := range values {
			if v == v {
				fit.add(1, float64(i%p.nx), float64(i/p.nx), [sums]float64{v})
			}
		}
		c, peaks, highest := fit.planes()[0], p.peaks[k], 0.0
		for y := range p.ny {
			for x := range p.nx {
				i, sky := y*p.nx+x, c[0]+c[1]*float64(x)+c[2]*float64(y)
				if values[i], peaks[i] = values[i]-sky, peaks[i]-sky; values[i] == values[i] {
					highest = max(highest, peaks[i])
				}
			}
		}
		floats.Scale(1/highest, peaks)
		for n, cell := range p.lost {
			p.lost[n].values[k] -= c[0] + c[1]*float64(cell.at%p.nx) + c[2]*float64(cell.at/p.nx)
		}
	}
}

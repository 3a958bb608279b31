package footprint

import (
	"context"
	"fmt"
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Points are judged a block at a time or, along an edge, a group at a time. They are handed over in strips.
const groupSide, blockSide, stripWidth = 8, 32, 2048

// Raster is a rectangle of points, of which some are on the sky.
type Raster struct {
	Size      image.Point
	Frame     frame.Frame
	Direction func(x, y int) (r3.Vec, bool)
	// Rough places a border only to a third of the step between points, which does for a picture.
	Rough bool
}

// Depth finds the depth at each point of a raster, which is NaN off the sky.
// It calls emit from several goroutines, with rows of rect's width that emit may not keep.
func (s *Survey) Depth(ctx context.Context, r Raster, emit func(rect image.Rectangle, depths []float64) error) error {
	toSurvey, err := frame.NewTransform(r.Frame, s.Frame)
	if err != nil {
		return fmt.Errorf("%s: %w", s.Footprints[0].Source.Name, err)
	}
	across, down := (r.Size.X+stripWidth-1)/stripWidth, (r.Size.Y+blockSide-1)/blockSide
	outlines := s.pack()
	runs := make([]run, parallel.Threads(s.Threads))
	return parallel.Each(ctx, across*down, s.Threads, func(worker, n int) error {
		run := &runs[worker]
		strip := image.Rect(0, 0, stripWidth, blockSide).Add(image.Pt(n%across*stripWidth, n/across*blockSide))
		strip = strip.Intersect(image.Rectangle{Max: r.Size})
		run.strip = append(run.strip[:0], make([]float64, strip.Dx()*strip.Dy())...)
		for left := 0; left < strip.Dx(); left += len(run.blocks) * blockSide {
			for k := range run.blocks {
				run.blocks[k].strip = run.strip
				run.blocks[k].gather(r, toSurvey, strip, left+k*blockSide)
			}
			run.measure(s.index, outlines, r.Rough)
		}
		return emit(strip, run.strip)
	})
}

// run is some blocks side by side. Most footprints of a deep stack hold them all or none, and are judged once.
type run struct {
	blocks     [4]block
	strip      []float64
	candidates []int
}

func (r *run) measure(index *sphere.Index, outlines []*outline, rough bool) {
	blocks, centres := make([]*block, 0, len(r.blocks)), make([]r3.Vec, 0, len(r.blocks))
	for k := range r.blocks {
		if b := &r.blocks[k]; len(b.points) > 0 {
			b.ball = sphere.Around(b.points)
			blocks, centres = append(blocks, b), append(centres, b.ball.Centre)
		}
	}
	if len(blocks) == 0 {
		return
	}
	ball := sphere.Ball{Centre: sphere.Around(centres).Centre}
	for _, b := range blocks {
		ball.Radius = max(ball.Radius, sphere.Chord(ball.Centre, b.ball.Centre)+b.ball.Radius)
	}
	if r.candidates = index.MeetingInAnyOrder(r.candidates, ball); len(r.candidates) == 0 {
		return
	}
	for _, b := range blocks {
		b.begin()
	}
	everywhere := 0.0
	for _, i := range r.candidates {
		o := outlines[i]
		if inside, outside := o.judge(ball); inside && !o.masked {
			everywhere += o.depth
		} else if !outside {
			for _, b := range blocks {
				b.add(o, rough)
			}
		}
	}
	for _, b := range blocks {
		b.finish(everywhere)
	}
}

// outline is what a raster asks most of a footprint.
type outline struct {
	depth           float64
	ball            sphere.Ball
	masked, bounded bool // the second if it has sides
	sides           sides
	footprint       *Footprint
}

func (o *outline) judge(b sphere.Ball) (inside, outside bool) {
	if !o.bounded {
		return false, false
	}
	return o.sides.judge(b)
}

// pack lays the outlines out in the order in which the index finds them. Of a deep stack, each run
// looks at thousands, and would else wait for memory at every one.
func (s *Survey) pack() []*outline {
	outlines, packed := make([]*outline, len(s.Footprints)), make([]outline, len(s.Footprints))
	for place, i := range s.index.MeetingInAnyOrder(nil, sphere.Ball{Radius: math.Inf(1)}) {
		f, o := s.Footprints[i], &packed[place]
		*o = outline{depth: f.Depth, ball: f.Ball, masked: f.parts[0].valid != nil, bounded: f.sides != nil, footprint: f}
		if outlines[i] = o; o.bounded {
			o.sides = *f.sides
		}
	}
	return outlines
}

// block is some neighbouring points.
type block struct {
	points []r3.Vec
	places []int // in strip
	strip  []float64
	groups []group

	ball    sphere.Ball
	depth   float64   // that all the points have
	depths  []float64 // of the points
	borders []border
}

// group is a run of a block's points that lie close together.
type group struct {
	first, end int
	ball       sphere.Ball
	depth      float64 // that all of them have
}

// gather takes the points of a strip's block, and marks those that are off the sky.
func (b *block) gather(r Raster, toSurvey frame.Transform, strip image.Rectangle, left int) {
	b.points, b.places, b.groups = b.points[:0], b.places[:0], b.groups[:0]
	const across = blockSide / groupSide
	for n := range across * across {
		first, corner := len(b.points), image.Pt(left+n%across*groupSide, n/across*groupSide)
		for y := corner.Y; y < min(corner.Y+groupSide, strip.Dy()); y++ {
			for x := corner.X; x < min(corner.X+groupSide, strip.Dx()); x++ {
				if v, ok := r.Direction(strip.Min.X+x, strip.Min.Y+y); ok {
					b.points, b.places = append(b.points, toSurvey.Apply(v)), append(b.places, y*strip.Dx()+x)
				} else {
					b.strip[y*strip.Dx()+x] = math.NaN()
				}
			}
		}
		if len(b.points) > first {
			b.groups = append(b.groups, group{first: first, end: len(b.points)})
		}
	}
}

func (b *block) begin() {
	for i := range b.groups {
		g := &b.groups[i]
		g.ball = sphere.Around(b.points[g.first:g.end])
	}
	b.depth, b.depths = 0, append(b.depths[:0], make([]float64, len(b.points))...)
}

func (b *block) add(o *outline, rough bool) {
	switch inside, outside := o.judge(b.ball); {
	case outside || !o.ball.Meets(b.ball):
	case inside && !o.masked:
		b.depth += o.depth
	case o.bounded && b.ball.Radius < 0.1 && o.ball.Radius > b.ball.Radius:
		b.borders = o.sides.crossing(b.borders[:0], b.ball, rough)
		b.addWithin(o)
	default:
		for k, v := range b.points {
			if o.footprint.Contains(v) {
				b.depths[k] += o.depth
			}
		}
	}
}

func (b *block) finish(everywhere float64) {
	for _, g := range b.groups {
		for k := g.first; k < g.end; k++ {
			b.strip[b.places[k]] = everywhere + b.depth + g.depth + b.depths[k]
		}
	}
}

// addWithin adds a footprint's depth to the points that it holds. Only those on its borders need its WCS.
func (b *block) addWithin(o *outline) {
	var room [len(sides{})]border
	for i := range b.groups {
		g := &b.groups[i]
		near, outside := room[:0], false
		for _, border := range b.borders {
			height, reach := r3.Dot(g.ball.Centre, border.inward), g.ball.Radius+border.doubt
			if outside = outside || height < -reach; height <= reach {
				near = append(near, border)
			}
		}
		switch {
		case outside:
		case !o.masked && len(near) == 0:
			g.depth += o.depth
		case !o.masked && len(near) == 1:
			addBeside(b.depths[g.first:g.end], b.points[g.first:g.end], near[0], o)
		default:
			addEach(b.depths[g.first:g.end], b.points[g.first:g.end], near, o)
		}
	}
}

// addBeside is addEach for one border. It takes no branch on a point's side, which could not be foreseen.
func addBeside(depths []float64, points []r3.Vec, b border, o *outline) {
	bySign := [2]float64{o.depth, 0}
	for k := range depths {
		if height := r3.Dot(points[k], b.inward); math.Abs(height) > b.doubt {
			depths[k] += bySign[math.Float64bits(height)>>63]
		} else if o.footprint.Contains(points[k]) {
			depths[k] += o.depth
		}
	}
}

func addEach(depths []float64, points []r3.Vec, borders []border, o *outline) {
next:
	for k := range points {
		sure := !o.masked
		for i := range borders {
			height, doubt := r3.Dot(points[k], borders[i].inward), borders[i].doubt
			if height < -doubt {
				continue next
			}
			sure = sure && height > doubt
		}
		if sure || o.footprint.Contains(points[k]) {
			depths[k] += o.depth
		}
	}
}

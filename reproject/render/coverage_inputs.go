package render

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/footprint"
	"github.com/skywarp/skywarp/reproject/internal/polyline"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/render/internal/chart"
	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
	"github.com/skywarp/skywarp/wcs/frame"
)

// smallestOutline is in points. An input whose outline is smaller is a dot.
const smallestOutline = 2.5

// mark is how an input appears.
type mark struct {
	lines [][]r2.Vec
	// at is its middle, if hasMiddle.
	at               r2.Vec
	hasMiddle, isDot bool
	// depth is that at a dot. It is 0 for a dot that lies on another.
	depth float64
	color color.NRGBA
}

func (d *coverageDrawing) trace(f *footprint.Footprint, toMap frame.Transform) (m mark) {
	for _, line := range f.Outline {
		onMap := make([]r3.Vec, len(line))
		for i, v := range line {
			onMap[i] = toMap.Apply(v)
		}
		m.lines = append(m.lines, d.TraceArcs(onMap)...)
	}
	m.at, m.hasMiddle = d.Place(toMap.Apply(f.Ball.Centre))
	m.hasMiddle = m.hasMiddle && d.Box.Contains(m.at) && f.Ball.Radius < 1
	// A dot on a seam has a speck on either side.
	isVisible := func(line []r2.Vec) bool { return r2.Norm(polyline.Bounds(line).Size()) > smallestOutline*math.Sqrt2 }
	m.isDot = m.hasMiddle && len(m.lines) > 0 && !slices.ContainsFunc(m.lines, isVisible)
	return m
}

func (d *coverageDrawing) traceInputs(ctx context.Context) ([]mark, error) {
	s := d.survey
	toMap, err := frame.NewTransform(s.Frame, d.grid.Frame)
	if err != nil {
		return nil, err
	}
	marks := make([]mark, len(s.Footprints))
	err = parallel.Each(ctx, len(marks), s.Threads, func(_, i int) error {
		marks[i] = d.trace(s.Footprints[i], toMap)
		return nil
	})
	if err = cmp.Or(err, d.colorInputs(ctx, marks)); err != nil {
		return nil, err
	}
	type spot struct {
		image.Point
		color.NRGBA
	}
	taken := map[spot]bool{}
	var missing []string
	for i, f := range s.Footprints {
		m := &marks[i]
		if here := (spot{image.Pt(int(2*m.at.X), int(2*m.at.Y)), m.color}); m.isDot && !taken[here] {
			taken[here] = true
			for _, k := range s.Covering(f.Ball.Centre) {
				m.depth += s.Footprints[k].Depth
			}
			m.depth = max(m.depth, f.Depth, math.SmallestNonzeroFloat64)
		}
		if len(m.lines) == 0 && len(f.Outline) > 0 && !d.middleIsIn(f) {
			missing = append(missing, f.Source.Name)
		}
	}
	if len(missing) > 0 {
		d.warn(fmt.Sprintf("%d of %d inputs are not on the map, the first being %s; `GridSpec.AllSky` shows all", len(missing), len(marks), missing[0]))
	}
	return marks, nil
}

// middleIsIn reports whether an input covers the middle of the map, as one does that surrounds it.
func (d *coverageDrawing) middleIsIn(f *footprint.Footprint) bool {
	toSurvey, _ := frame.NewTransform(d.grid.Frame, d.survey.Frame) // the reverse is known to exist
	middle, ok := d.Direction(d.Box.Center())
	return ok && f.Contains(toSurvey.Apply(middle))
}

// keyColors are Okabe and Ito's, less their yellow and with two more. The last is for all further values.
var keyColors = [...]uint32{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x6a3d9a, 0x8c564b, 0x000000}

// colorInputs gives a colour to each of the keyword's commonest values.
func (d *coverageDrawing) colorInputs(ctx context.Context, marks []mark) error {
	if d.ColorBy == "" {
		return nil
	}
	key, values := strings.ToUpper(d.ColorBy), make([]string, len(marks))
	err := source.DescribeEach(ctx, d.survey.Sources(), d.survey.Threads, func(i int, description *source.Description) error {
		if card, _ := description.Header.Get(key); card.Value != nil {
			values[i] = fmt.Sprintf("%s = %v", key, card.Value)
		}
		return nil
	})
	if err != nil {
		return err
	}
	counts := map[string]int{}
	var distinct []string
	for _, v := range values {
		if counts[v]++; counts[v] == 1 {
			distinct = append(distinct, v)
		}
	}
	if counts[""] == len(values) {
		return fmt.Errorf("no input has the keyword %s; name another to colour by", key)
	}
	slices.SortStableFunc(distinct, func(a, b string) int { return counts[b] - counts[a] })
	named := distinct
	if len(named) > len(keyColors) {
		named = named[:len(keyColors)-1]
	}
	slices.Sort(named)
	entry := func(text string, place int) chart.Entry {
		return chart.Entry{Text: text, Pen: sheet.Pen{Color: rgb(keyColors[place]), Width: 1.5}}
	}
	for place, v := range named {
		d.legend = append(d.legend, entry(cmp.Or(v, "no "+key), place))
	}
	if len(named) < len(distinct) {
		d.legend = append(d.legend, entry(fmt.Sprintf("%d others", len(distinct)-len(named)), len(keyColors)-1))
	}
	for i, v := range values {
		place := slices.Index(named, v)
		if place < 0 {
			place = len(keyColors) - 1
		}
		marks[i].color = rgb(keyColors[place])
	}
	return nil
}

func (d *coverageDrawing) drawInputs(marks []mark) {
	// The more line there is, the finer and paler it must be to leave the depth in view.
	length, dots := 0.0, 0
	for _, m := range marks {
		if m.depth > 0 {
			dots++
		}
		for _, line := range m.lines {
			for i := range line[1:] {
				length += r2.Norm(r2.Sub(line[i+1], line[i]))
			}
		}
	}
	room := 0.07 * d.Box.Max.X * d.Box.Max.Y / length
	pen := sheet.Pen{Width: max(0.25, min(room, 0.6))}
	if d.ColorBy != "" {
		room, pen.Width = 3*room, 1.6*pen.Width
	}
	opacity := min(room/pen.Width, 1)
	for _, m := range marks {
		if pen.Color = faded(cmp.Or(m.color, rgb(0x1c2733)), opacity); !m.isDot && pen.Color.A > 1 {
			d.Stroke(pen, m.lines...)
		}
	}
	radius := max(0.8, min(30/math.Sqrt(float64(dots)), 2))
	for _, m := range marks {
		if m.depth > 0 {
			disc := circle(m.at, radius)
			d.Fill(cmp.Or(m.color, color.NRGBA(d.shade(d.scale.Level(m.depth)))), disc)
			d.Stroke(sheet.Pen{Color: cmp.Or(m.color, rgb(0x1c2733)), Width: radius / 4}, disc)
		}
	}
}

func circle(centre r2.Vec, radius float64) []r2.Vec {
	points := make([]r2.Vec, 6+4*int(radius*2))
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(points)))
		points[i] = r2.Add(centre, r2.Scale(radius, r2.Vec{X: cos, Y: sin}))
	}
	return append(points, points[0])
}

func (d *coverageDrawing) labelInputs(marks []mark) {
	unlabelled := 0
	for i, m := range marks {
		if !m.hasMiddle {
			continue
		}
		above, below := r2.Add(m.at, r2.Vec{Y: 9}), r2.Add(m.at, r2.Vec{Y: -9})
		places := []r2.Vec{m.at, above, below}
		if m.isDot || (len(m.lines) > 0 && polyline.Bounds(m.lines[0]).Size().Y < 10) {
			places = places[1:]
		}
		if !d.Note(shortName(d.survey.Footprints[i].Source), cmp.Or(m.color, chart.Ink), places...) {
			unlabelled++
		}
	}
	if unlabelled > 0 {
		d.warn(fmt.Sprintf("there is no room for %d of the labels; `Map.WriteRegions` names every input", unlabelled))
	}
}

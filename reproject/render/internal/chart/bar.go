package chart

import (
	"image"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
)

// Bar is the key to a scale of colours.
type Bar struct {
	Title     string
	Low, High float64
	// Height returns how far up the bar a value lies, from 0 to 1, and Color what is shown there.
	Height func(value float64) float64
	Color  func(height float64) color.RGBA
	// Whole keeps the ticks to whole numbers.
	Whole bool
}

// Bar draws a colour bar to the right of all that has been drawn.
func (c *Chart) Bar(b Bar) {
	const width, leastHeight = 9, 110
	height := c.Snap(max(c.Box.Max.Y, leastHeight))
	corner := r2.Vec{X: c.Snap(max(c.Bounds().Max.X, c.Box.Max.X+6) + 4), Y: c.Snap((c.Box.Max.Y - height) / 2)}
	box := r2.Box{Min: corner, Max: r2.Add(corner, r2.Vec{X: c.Snap(width), Y: height})}

	ramp := image.NewRGBA(image.Rect(0, 0, int(math.Round(width/c.Dot)), int(math.Round(height/c.Dot))))
	for y := range ramp.Rect.Dy() {
		shade := b.Color(1 - (float64(y)+0.5)/float64(ramp.Rect.Dy()))
		for x := range ramp.Rect.Dx() {
			ramp.SetRGBA(x, y, shade)
		}
	}
	c.Image(box, ramp)
	c.Stroke(framePen, sheet.Outline(box))
	for _, t := range b.ticks(height) {
		at := r2.Vec{X: box.Max.X, Y: box.Min.Y + t.height}
		c.Stroke(framePen, []r2.Vec{at, {X: at.X + tickLength, Y: at.Y}})
		at.X += tickLength + gap
		c.Text(sheet.Label{Text: t.text, Size: tickSize, Color: Ink, At: at, Anchor: r2.Vec{Y: 0.5}})
	}
	at := r2.Vec{X: c.Bounds().Max.X + 2*gap, Y: box.Center().Y}
	title := sheet.Label{Text: b.Title, Size: titleSize, Color: Ink, At: at, Anchor: r2.Vec{X: 0.5, Y: 1}, Upright: true}
	c.Text(title.Shortened(height + 40))
}

type tick struct {
	text   string
	height float64
}

// ticks takes multiples of one round step if the bar is linear. Otherwise it takes
// ever finer steps, each where the stretch has left room for it.
func (b *Bar) ticks(length float64) (ticks []tick) {
	room, span := min(30, length/8), b.High-b.Low
	if b.Whole {
		room = min(room, 20)
	}
	steps := []float64{roundUp(span * room / length)}
	linear := math.Abs(b.Height(b.Low+span/2)-0.5) < 0.01
	if !linear {
		steps = []float64{math.Pow(10, math.Ceil(math.Log10(span)))}
		for power := steps[0] / 10; len(steps) < 16; power /= 10 {
			steps = append(steps, 5*power, 2*power, power)
		}
	}
	for _, step := range steps {
		if b.Whole {
			step = max(step, 1)
		}
		for n := range int(length/room) + 1 {
			value := (math.Ceil(b.Low/step) + float64(n)) * step
			height := b.Height(value) * length
			crowded := slices.ContainsFunc(ticks, func(t tick) bool { return math.Abs(t.height-height) < 0.99*room })
			tooFine := (b.Height(value+step)-b.Height(value-step))*length < 0.99*room
			if value <= b.High && !crowded && !tooFine {
				ticks = append(ticks, tick{text: b.format(value, step, linear), height: height})
			}
		}
	}
	return ticks
}

// format writes a multiple of step. Aligned numbers keep their trailing zeros.
func (b *Bar) format(value, step float64, aligned bool) string {
	largest := max(math.Abs(b.Low), math.Abs(b.High))
	text := "0"
	switch {
	case value == 0:
	case largest >= 1e6 || largest < 1e-3:
		digits := decimalsOf(step / math.Pow(10, math.Floor(math.Log10(math.Abs(value))+1e-9)))
		mantissa, power, _ := strings.Cut(strconv.FormatFloat(value, 'e', digits, 64), "e")
		exponent, _ := strconv.Atoi(power)
		text = mantissa + "e" + strconv.Itoa(exponent)
	default:
		text = strconv.FormatFloat(value, 'f', decimalsOf(step), 64)
		if !aligned && strings.Contains(text, ".") {
			text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
		}
	}
	return strings.ReplaceAll(text, "-", "−")
}

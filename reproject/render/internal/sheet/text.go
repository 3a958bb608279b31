package sheet

import (
	"image/color"
	"strings"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot/font"

	"github.com/skywarp/skywarp/internal/base/textio"
)

// One typeface, parsed on first use. The top package of gonum/plot would link twelve,
// and parse them as any command starts.
var typeface = sync.OnceValue(func() *opentype.Font {
	parsed, err := opentype.Parse(liberationsansregular.TTF)
	if err != nil {
		panic(err) // it is compiled in
	}
	return parsed
})

func face(size float64) font.Face {
	return font.Face{Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: font.Length(size)}, Face: typeface()}
}

// The height of a digit, and the room that a line needs above and below that, per unit of size.
const (
	digitHeight = 0.7
	overhang    = 0.15
)

// Label is a line of text.
type Label struct {
	Text  string
	Size  float64
	Color color.NRGBA
	At    r2.Vec
	// Anchor is the part of the text that lies at At: (0, 0) is the start of the baseline,
	// and (1, 1) the top of the last digit.
	Anchor r2.Vec
	// Upright text reads from the bottom to the top.
	Upright bool
	// Halo, if set, is a rim that keeps the text legible on any ground.
	Halo color.NRGBA
}

// shown is the text less what a terminal or an XML parser would not take as text.
func (l Label) shown() string {
	return replaceRunes(textio.Printable(l.Text), func(r rune) bool { return r == 0xFFFE || r == 0xFFFF })
}

func replaceRunes(text string, unfit func(rune) bool) string {
	runes := []rune(text)
	for i, r := range runes {
		if unfit(r) {
			runes[i] = '□'
		}
	}
	return string(runes)
}

// Width returns the length of the text, without kerning.
func (l Label) Width() float64 {
	_, width := l.runs()
	return width
}

// turn takes a step in the label's own axes to one on the page.
func (l Label) turn(along, above float64) r2.Vec {
	if l.Upright {
		return r2.Vec{X: -above, Y: along}
	}
	return r2.Vec{X: along, Y: above}
}

// onPage returns the point that lies along and above the start of the baseline.
func (l Label) onPage(along, above float64) r2.Vec {
	return r2.Add(l.At, l.turn(along-l.Anchor.X*l.Width(), above-l.Anchor.Y*digitHeight*l.Size))
}

func (l Label) start() r2.Vec { return l.onPage(0, 0) }

// Box returns the room that the label takes.
func (l Label) Box() r2.Box {
	return r2.Box{Min: l.onPage(0, -overhang*l.Size), Max: l.onPage(l.Width(), (digitHeight+overhang)*l.Size)}.Canon()
}

// Wrapped breaks the label at spaces, into lines that are no wider than width.
func (l Label) Wrapped(width float64) (lines []Label) {
	for word := range strings.SplitSeq(l.Text, " ") {
		if n := len(lines) - 1; n >= 0 {
			if l.Text = lines[n].Text + " " + word; l.Width() <= width {
				lines[n] = l
				continue
			}
		}
		l.Text = word
		lines = append(lines, l.Shortened(width))
	}
	return lines
}

// Shortened returns the label with its middle cut out, if it is wider than width.
func (l Label) Shortened(width float64) Label {
	const mostRunes = 300
	runes := []rune(l.Text)
	for keep := min(len(runes), mostRunes) / 2; keep > 0 && l.Width() > width; keep-- {
		l.Text = string(runes[:keep]) + "…" + string(runes[len(runes)-keep:])
	}
	return l
}

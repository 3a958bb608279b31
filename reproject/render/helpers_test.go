package render_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/render"
)

func preview(t *testing.T, format render.Format, o render.PreviewOptions, inputs ...*reproject.Input) []byte {
	t.Helper()
	var file bytes.Buffer
	skytest.Check(t, render.Preview(t.Context(), &file, format, inputs, o))
	return file.Bytes()
}

func decode(t *testing.T, file []byte) image.Image {
	t.Helper()
	return skytest.Must(png.Decode(bytes.NewReader(file)))(t)
}

func colorAt(im image.Image, x, y int) color.NRGBA {
	return color.NRGBAModel.Convert(im.At(x, y)).(color.NRGBA)
}

// drawing is what an SVG holds, in points from its lower left corner.
type drawing struct {
	height float64
	// sky is the first image.
	sky      r2.Box
	elements map[string]bool
	texts    map[string][]r2.Vec
	paths    []path
	// glyphs are the outlines of the texts that have a curve, and images the boxes of all images.
	glyphs []string
	images []r2.Box
}

type path struct {
	style string
	lines [][]r2.Vec
}

var pathStep = regexp.MustCompile(`([ML])([^,]+),([^MLZ]+)`)

func parseSVG(t *testing.T, file []byte) *drawing {
	t.Helper()
	d := &drawing{elements: map[string]bool{}, texts: map[string][]r2.Vec{}}
	number := func(text string) float64 {
		return skytest.Must(strconv.ParseFloat(strings.TrimSuffix(text, "pt"), 64))(t)
	}
	for decoder := xml.NewDecoder(bytes.NewReader(file)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return d
		}
		skytest.Check(t, err)
		start, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		attributes := map[string]string{}
		for _, a := range start.Attr {
			attributes[a.Name.Local] = a.Value
		}
		switch d.elements[start.Name.Local] = true; start.Name.Local {
		case "svg":
			d.height = number(attributes["height"])
		case "image":
			x, top := number(attributes["x"]), -number(attributes["y"])
			d.images = append(d.images, r2.NewBox(x, top-number(attributes["height"]), x+number(attributes["width"]), top))
			d.sky = d.images[0]
		case "text":
			var text string
			skytest.Check(t, decoder.DecodeElement(&text, &start))
			d.texts[text] = append(d.texts[text], r2.Vec{X: number(attributes["x"]), Y: -number(attributes["y"])})
		case "path":
			if strings.Contains(attributes["d"], "Q") {
				d.glyphs = append(d.glyphs, attributes["d"])
				continue
			}
			p := path{style: attributes["style"]}
			for _, step := range pathStep.FindAllStringSubmatch(attributes["d"], -1) {
				if step[1] == "M" {
					p.lines = append(p.lines, nil)
				}
				p.lines[len(p.lines)-1] = append(p.lines[len(p.lines)-1], r2.Vec{X: number(step[2]), Y: number(step[3])})
			}
			d.paths = append(d.paths, p)
		}
	}
}

// place returns where a pixel of the grid that fills the first image is drawn.
func (d *drawing) place(g reproject.Grid, x, y float64) r2.Vec {
	size := d.sky.Size()
	return r2.Add(d.sky.Min, r2.Vec{X: (x + 0.5) / float64(g.Width) * size.X, Y: (y + 0.5) / float64(g.Height) * size.Y})
}

// skyAt is the inverse of place, through the grid's WCS.
func (d *drawing) skyAt(g reproject.Grid, p r2.Vec) (lon, lat float64, ok bool) {
	p, size := r2.Sub(p, d.sky.Min), d.sky.Size()
	return g.WCS.PixelToSky(p.X/size.X*float64(g.Width)-0.5, p.Y/size.Y*float64(g.Height)-0.5)
}

// styled returns the paths whose style has some text.
func (d *drawing) styled(text string) []path {
	return slices.DeleteFunc(slices.Clone(d.paths), func(p path) bool { return !strings.Contains(p.style, text) })
}

func (p path) distance(to r2.Vec) float64 {
	least := math.Inf(1)
	for _, line := range p.lines {
		for i, b := range line[1:] {
			along, from := r2.Sub(b, line[i]), r2.Sub(to, line[i])
			share := max(0, min(r2.Dot(from, along)/max(r2.Norm2(along), 1e-30), 1))
			least = min(least, r2.Norm(r2.Sub(from, r2.Scale(share, along))))
		}
	}
	return least
}

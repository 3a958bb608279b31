package render

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"image/png"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
)

// Format is a kind of picture file. In SVG and PDF, lines are lines and text is text.
type Format string

// The formats.
const (
	PNG Format = sheet.PNG
	SVG Format = sheet.SVG
	PDF Format = sheet.PDF
)

// FormatOf returns the format that a file's extension names.
func FormatOf(path string) (Format, error) {
	extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if sheet.CheckFormat(extension) != nil {
		return "", fmt.Errorf("%s: a picture's name must end in .png, .svg or .pdf", path)
	}
	return Format(extension), nil
}

// Encode writes an image alone. In SVG and PDF it has 96 pixels to the inch.
func Encode(ctx context.Context, w io.Writer, format Format, im image.Image) error {
	if format == PNG {
		return png.Encode(w, im)
	}
	s, size := sheet.New(96), im.Bounds().Size()
	s.Image(r2.NewBox(0, 0, float64(size.X)*s.Dot, float64(size.Y)*s.Dot), im)
	return s.Write(ctx, w, string(format))
}

// Figure has the options that previews and coverage maps share. A figure is about 7 inches wide at most.
type Figure struct {
	Title string
	// DPI is the pixels to the inch of a PNG, and of the image in an SVG or a PDF: from 30 to 1200. 0 is 200.
	DPI float64
	// NoGraticule leaves out the meridians and parallels, but not their labels.
	NoGraticule bool
}

// complete fills in the defaults, and refuses what cannot be drawn.
func (f *Figure) complete(format Format) error {
	if f.DPI = cmp.Or(f.DPI, 200); !(f.DPI >= 30 && f.DPI <= 1200) {
		return fmt.Errorf("a picture cannot have %g dots to the inch; use from 30 to 1200", f.DPI)
	}
	return sheet.CheckFormat(string(format))
}

func (f *Figure) graticule(pen sheet.Pen) sheet.Pen {
	if f.NoGraticule {
		return sheet.Pen{}
	}
	return pen
}

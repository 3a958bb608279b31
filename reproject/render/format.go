package render

import (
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

// Format is a kind of picture file. In SVG and PDF, lines are lines, and text can be searched and needs no installed font.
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
	s, size := sheet.New(96, 1), im.Bounds().Size()
	s.Image(r2.NewBox(0, 0, float64(size.X)*s.Dot, float64(size.Y)*s.Dot), im)
	return s.Write(ctx, w, string(format))
}

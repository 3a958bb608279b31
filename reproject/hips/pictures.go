package hips

import (
	"bytes"
	"context"
	"image"
	"image/jpeg"
	"image/png"
	"os"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/internal/base/parallel"
)

const jpegQuality = 90

// paint draws the bands' rows, the first of which is the lowest, into a part of a picture. A pixel that is blank in all is transparent.
func (s *survey) paint(picture *image.RGBA, part image.Rectangle, bands [][]float64) {
	for y := range part.Dy() {
		row := picture.Pix[picture.PixOffset(part.Min.X, part.Max.Y-1-y):][:4*part.Dx()]
		clear(row)
		for i, b := range s.bands {
			for x, v := range bands[i][y*part.Dx():][:part.Dx()] {
				if v != v {
					continue
				}
				pixel, level := (*[4]uint8)(row[4*x:]), b.tone.level(v)
				if pixel[i], pixel[3] = level, 255; len(bands) == 1 {
					pixel[1], pixel[2] = level, level
				}
			}
		}
	}
}

// encoder writes pictures, and keeps its buffers. It serves one goroutine.
type encoder struct {
	gray    bool
	file    bytes.Buffer
	scratch *png.EncoderBuffer
	levels  []uint8
}

func (e *encoder) Get() *png.EncoderBuffer  { return e.scratch }
func (e *encoder) Put(b *png.EncoderBuffer) { e.scratch = b }

func (e *encoder) write(path, format string, picture *image.RGBA) (err error) {
	var smallest image.Image = picture
	if e.gray && (format == JPEG || picture.Opaque()) {
		e.levels = slices.Grow(e.levels[:0], len(picture.Pix)/4)[:len(picture.Pix)/4]
		for i := range e.levels {
			e.levels[i] = picture.Pix[4*i]
		}
		smallest = &image.Gray{Pix: e.levels, Stride: picture.Rect.Dx(), Rect: picture.Rect}
	} else if format == PNG { // each pixel is opaque or all 0, so this is the same picture, and is faster to encode
		smallest = (*image.NRGBA)(picture)
	}
	if e.file.Reset(); format == JPEG {
		err = jpeg.Encode(&e.file, smallest, &jpeg.Options{Quality: jpegQuality})
	} else {
		err = (&png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: e}).Encode(&e.file, smallest)
	}
	if err != nil {
		return err
	}
	return writeFile(path, e.file.Bytes())
}

// painter holds the buffers of one goroutine that draws tiles.
type painter struct {
	encoder
	bands   [][]float64
	picture *image.RGBA
}

// writePictures draws every tile from the FITS tiles of its order.
func (s *survey) writePictures(ctx context.Context) error {
	var tiles []address
	for order := 0; order <= s.order && len(s.wanted) > 0; order++ {
		tiles = append(tiles, s.tilesOf(order)...)
	}
	painters := make([]painter, s.threadsFor(int64(8*len(s.bands)+12)*tilePixels))
	var mu sync.Mutex
	done := 0
	return parallel.Each(ctx, len(tiles), len(painters), func(worker, n int) error {
		if err := s.drawTile(&painters[worker], tiles[n]); err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		done++
		s.Progress(done, len(tiles))
		return nil
	})
}

func (s *survey) drawTile(p *painter, at address) error {
	missing := slices.DeleteFunc(slices.Clone(s.wanted), func(format string) bool {
		info, err := os.Stat(at.path(s.work.output(), format))
		return err == nil && info.Size() > 0
	})
	if len(missing) == 0 {
		return nil
	}
	if p.picture == nil {
		p.gray, p.bands, p.picture = len(s.bands) == 1, s.newBands(tilePixels), image.NewRGBA(image.Rect(0, 0, tileWidth, tileWidth))
	}
	if err := s.readBands(at, p.bands); err != nil {
		return err
	}
	s.paint(p.picture, p.picture.Rect, p.bands)
	for _, format := range missing {
		if err := p.write(at.path(s.work.output(), format), format, p.picture); err != nil {
			return err
		}
	}
	return nil
}

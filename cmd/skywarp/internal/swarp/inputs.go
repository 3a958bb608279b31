package swarp

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// input is what the settings need to know of one image.
type input struct {
	*reproject.Input
	path string
	hdu  int
	// file is the place of its file on the command line, which chooses its value from a keyword's list.
	file int

	fluxScale    float64
	hasFluxScale bool
	isCube       bool
	// gainIsSetting says that GAIN is a dial of an amateur's camera, whose true gain is EGAIN.
	gainIsSetting bool
	copied        []fits.Card // those of COPY_KEYWORDS
	side          float64     // of its middle pixel, in degrees
	outline       []r3.Vec    // in its own frame
}

// beside returns the name that SWarp gives a file's companion: a suffix in place of the last extension.
func beside(path, suffix string) string { return strings.TrimSuffix(path, filepath.Ext(path)) + suffix }

// usesHeads reports whether the inputs' .head files are read.
func (s *Settings) usesHeads() bool { return !s.isChanged("HEADER_SUFFIX") }

func (s *Settings) openInputs(ctx context.Context) ([]input, error) {
	for _, name := range s.Inputs {
		path, _ := fits.SplitName(name)
		if head := beside(path, s.text("HEADER_SUFFIX")); !s.usesHeads() && exists(head) {
			return nil, s.refuse("HEADER_SUFFIX", "skywarp reads an input's header only from a .head file; rename %s", head)
		}
	}
	o := reproject.InputOptions{WCS: wcs.Options{NoHeadFile: !s.usesHeads()}, Threads: int(s.number("NTHREADS"))}
	opened, err := reproject.OpenAll(ctx, s.Inputs, o)
	if err != nil {
		return nil, err
	}
	inputs := make([]input, len(opened))
	err = parallel.Each(ctx, len(inputs), o.Threads, func(_, i int) error { return s.describe(&inputs[i], opened[i]) })
	if err != nil {
		return nil, err
	}
	if err := s.numberFiles(inputs); err != nil {
		return nil, err
	}
	for i := range inputs {
		in := &inputs[i]
		if !in.hasFluxScale {
			in.fluxScale = s.numberAt("FSCALE_DEFAULT", in.file)
		}
		if in.fluxScale == 0 {
			s.warnf("%s: its flux scale is 0, and is taken as 1", in)
			in.fluxScale, in.hasFluxScale = 1, false
		}
	}
	return inputs, nil
}

// numberFiles finds each image's file on the command line. A file may have several images, or be passed over.
func (s *Settings) numberFiles(inputs []input) error {
	file, used := 0, make([]bool, len(s.Inputs))
	for i := range inputs {
		in := &inputs[i]
		if _, selector := fits.SplitName(s.Inputs[file]); i > 0 && (selector != "" || in.path != inputs[i-1].path || in.hdu <= inputs[i-1].hdu) {
			file++
		}
		skipped := slices.IndexFunc(s.Inputs[file:], func(name string) bool {
			path, _ := fits.SplitName(name)
			return path == in.path
		})
		if skipped < 0 {
			return fmt.Errorf("%s: SWarp takes no folder or pattern, and one HDU or all of a file; name each input", in)
		}
		file += skipped
		in.file, used[file] = file, true
	}
	for file, name := range s.Inputs {
		if !used[file] {
			s.warnf("%s is passed over, as a weight, an error or a mask beside the images", name)
		}
	}
	return nil
}

func (s *Settings) describe(in *input, opened *reproject.Input) error {
	g, err := opened.Grid()
	if err != nil {
		return err
	}
	if g.WCS == nil {
		return fmt.Errorf(`%s: SWarp takes no HEALPix map; use "skywarp reproject"`, opened)
	}
	path, hdu := fits.SplitName(opened.String())
	*in = input{Input: opened, path: path}
	if in.hdu, err = strconv.Atoi(hdu); err != nil {
		return fmt.Errorf(`%s: SWarp takes no section; cut it out with "skywarp cutout" first`, opened)
	}
	axes, _ := g.Header.Int("NAXIS")
	in.isCube = axes > 2
	for _, name := range []string{"FSCALE_KEYWORD", "GAIN_KEYWORD", "SATLEV_KEYWORD"} {
		if card, found := g.Header.Get(strings.ToUpper(s.text(name))); found {
			v, isNumber := wcskeys.Number(card.Value)
			if name == "FSCALE_KEYWORD" {
				in.fluxScale, in.hasFluxScale = v, true
			}
			if !isNumber || math.IsNaN(v-v) {
				return fmt.Errorf("%s: %s = %v is no number; mend it, or give another %s", opened, card.Key, card.Value, name)
			}
		}
	}
	in.gainIsSetting = strings.EqualFold(s.text("GAIN_KEYWORD"), "GAIN") && g.Header.Has("GAIN") && g.Header.Has("EGAIN")
	for _, key := range s.values["COPY_KEYWORDS"] {
		if card, found := g.Header.Get(strings.ToUpper(key)); found {
			in.copied = append(in.copied, card)
		}
	}
	in.side, in.outline = sideOf(g), outlineOf(g)
	if len(in.outline) == 0 {
		return fmt.Errorf("%s: none of its pixels is on the sky; mend its WCS", opened)
	}
	return nil
}

// sideOf returns the root of the area of the middle pixel, measured one pixel up and to the right, as SWarp does.
func sideOf(g reproject.Grid) float64 {
	var corners [3]r3.Vec
	for k, step := range [3][2]float64{{0, 0}, {1, 0}, {0, 1}} {
		lon, lat, onSky := g.WCS.PixelToSky(float64(g.Width-1)/2+step[0], float64(g.Height-1)/2+step[1])
		if !onSky {
			x, y := g.WCS.Scale()
			return math.Sqrt(x * y)
		}
		corners[k] = frame.Vector(lon, lat)
	}
	return math.Sqrt(r3.Norm(r3.Cross(r3.Sub(corners[1], corners[0]), r3.Sub(corners[2], corners[0])))) * 180 / math.Pi
}

// outlineOf samples an image's edges, and its inside too if it is wide or partly off the sky.
func outlineOf(g reproject.Grid) (points []r3.Vec) {
	const across, narrow = 32, 10
	x, y := g.WCS.Scale()
	wide := max(x, y)*float64(max(g.Width, g.Height)) > narrow
	for _, inside := range []bool{false, true} {
		for k := 0; k < across*across && (wide || !inside); k++ {
			column, row := k%across, k/across
			if onEdge := column%(across-1) == 0 || row%(across-1) == 0; onEdge == inside {
				continue
			}
			lon, lat, onSky := g.WCS.PixelToSky(float64(column*g.Width)/(across-1)-0.5, float64(row*g.Height)/(across-1)-0.5)
			if wide = wide || !onSky; onSky {
				points = append(points, frame.Vector(lon, lat))
			}
		}
	}
	return points
}

// eachPoint visits the outline in another frame.
func (in *input) eachPoint(f frame.Frame, visit func(lon, lat float64)) {
	t, _ := frame.NewTransform(in.Frame(), f) // outputFrame has checked that they are related
	for _, v := range in.outline {
		visit(frame.LonLat(t.Apply(v)))
	}
}

// boundsOn returns the least and the most x and y of some inputs on a grid, counted from 1.
func boundsOn(w *wcs.WCS, inputs ...input) (b [2]span) {
	b = [2]span{emptySpan, emptySpan}
	for i := range inputs {
		inputs[i].eachPoint(w.Frame(), func(lon, lat float64) {
			if x, y, ok := w.SkyToPixel(lon, lat); ok {
				b[0].add(x + 1)
				b[1].add(y + 1)
			}
		})
	}
	return b
}

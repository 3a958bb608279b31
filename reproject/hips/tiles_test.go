package hips_test

import (
	"fmt"
	"image"
	"maps"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/hips"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

func TestTilesOfStokesUNameTheirConvention(t *testing.T) {
	im := skytest.Paint[float32](skytest.Grid(t, small), skytest.Smooth)
	path := skytest.Save(t, t.TempDir(), "u.fits", im, fits.Card{Key: "STOKES", Value: "U"}, fits.Card{Key: "POLCCONV", Value: "COSMO"})
	found := tiles(t, write(t, open(t, path), hips.Options{}), 0, "fits")
	if len(found) == 0 {
		t.Fatal("there are no tiles")
	}
	for _, tile := range found {
		_, h := skytest.Load[float32](t, tile)
		if convention, _ := h.Text("POLCCONV"); convention != "COSMO" {
			t.Errorf("%s has POLCCONV = %q", tile, convention)
		}
	}
}

func TestTilesHoldTheSkyAtEveryOrder(t *testing.T) {
	for name, c := range map[string]struct {
		lon, lat float64
		in       frame.Frame
	}{"three faces": {180, -41.8, frame.ICRS()}, "pole": {10, 89.5, frame.ICRS()}, "galactic": {266.4, -28.9, frame.Galactic()}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			v := small
			v.Lon, v.Lat = c.lon, c.lat
			folder, own := write(t, painted(t, v, skytest.Smooth), hips.Options{Frame: c.in}), skytest.Grid(t, v).WCS
			toICRS := skytest.Must(frame.NewTransform(c.in, frame.ICRS()))(t)
			if len(tiles(t, folder, 2, "fits")) > 0 {
				t.Error("pixels of 3.6′ need only order 1")
			}
			sums, counts, valid := map[int]float64{}, map[int]float64{}, 0
			for tile, path := range tiles(t, folder, 1, "fits") {
				values, h := skytest.Load[float64](t, path)
				w := skytest.Must(wcs.FromHeader(h))(t)
				for i, value := range values {
					if value != value {
						continue
					}
					cell := cellOf(tile, i)
					at := gridOf(1).Vector(cell)
					x, y, _ := own.SkyToPixel(frame.LonLat(toICRS.Apply(at)))
					// The outer half of a pixel at the edge is flat, and the sky changes by 1.5 a radian.
					limit := 3e-6
					if x < 0 || y < 0 || x > float64(v.Width-1) || y > float64(v.Height-1) {
						limit = 1.5 * v.Scale * math.Pi / 180
					}
					lon, lat, _ := w.PixelToSky(float64(i%width), float64(i/width))
					if want := skytest.Smooth(toICRS.Apply(at)); math.Abs(value-want) > limit || !(r3.Norm(r3.Sub(frame.Vector(lon, lat), at)) < 1e-10) {
						t.Fatalf("%s: pixel %d is %g, want %g; its WCS gives %g %g", path, i, value, want, lon, lat)
					}
					sums[cell/4], counts[cell/4], valid = sums[cell/4]+value, counts[cell/4]+1, valid+1
				}
			}
			area := float64(v.Width*v.Height) * v.Scale * v.Scale / (360 * 360 / math.Pi) * float64(gridOf(1).Pixels())
			if math.Abs(float64(valid)/area-1) > 0.01 {
				t.Errorf("%d pixels have values, want about %.0f", valid, area)
			}
			for tile, path := range tiles(t, folder, 0, "fits") {
				values, _ := skytest.Load[float64](t, path)
				for i, value := range values {
					if value != value {
						continue
					}
					cell := cellOf(tile, i)
					if want := sums[cell] / counts[cell]; !(math.Abs(value-want) < 1e-6) {
						t.Fatalf("%s: pixel %d is %g, want the mean %g", path, i, value, want)
					}
					delete(sums, cell)
				}
			}
			if len(sums) > 0 {
				t.Errorf("order 0 lacks %d pixels", len(sums))
			}
		})
	}
}

// Three frames of one sky have their own levels and scales, and one has a trail.
func TestMosaicOptionsGiveTheTrueSky(t *testing.T) {
	dir := t.TempDir()
	for n := range 3 {
		v := synth.View{Lon: 30 + 0.2*float64(n), Lat: 20, Scale: 0.1, Width: 96, Height: 96, Turn: 15 * float64(n)}
		im, gain := skytest.Paint[float32](skytest.Grid(t, v), skytest.Smooth), float32(n+1)
		for i, noise := range synth.Noise[float32](uint64(n), len(im.Pixels), 0, 1e-4) {
			if im.Pixels[i] = (im.Pixels[i] + noise + 5*float32(n)) * gain; n == 1 && i/v.Width == 48 {
				im.Pixels[i] += 100
			}
		}
		skytest.Save(t, dir, fmt.Sprint(n, ".fits"), im, fits.Card{Key: "FLXSCALE", Value: 1 / float64(gain)})
	}
	inputs, middle := open(t, dir), frame.Vector(30.2, 20)
	for _, row := range skytest.Pairs([]string{"bilinear", "lanczos3", "exact", "adaptive", "oversampled"}, []string{mosaic.Median, mosaic.Clipped}, []string{"icrs", "galactic"}) {
		t.Run(fmt.Sprint(row), func(t *testing.T) {
			t.Parallel()
			o := hips.Options{Order: new(0), Frame: skytest.Must(frame.Parse(row[2]))(t)}
			o.Method, o.Combine, o.MatchBackground, o.Reference, o.WeightByNoise, o.Feather = row[0], row[1], mosaic.MatchOffset, inputs[0], true, 5
			if o.Method == "oversampled" {
				o.Method, o.Oversample, o.UnsmoothedNoise, o.Feather = reproject.Bilinear, 3, true, 0
			}
			toICRS, compared := skytest.Must(frame.NewTransform(o.Frame, frame.ICRS()))(t), 0
			for tile, path := range tiles(t, write(t, inputs, o), 0, "fits") {
				values, _ := skytest.Load[float64](t, path)
				for i, value := range values {
					if value != value {
						continue
					}
					if at := toICRS.Apply(gridOf(0).Vector(cellOf(tile, i))); r3.Norm(r3.Sub(at, middle)) < 3*math.Pi/180 {
						if compared++; math.Abs(value-skytest.Smooth(at)) > 0.01 {
							t.Fatalf("%s: pixel %d is %g, want %g", path, i, value, skytest.Smooth(at))
						}
					}
				}
			}
			if compared < 2100 { // a circle of 3° holds 2156
				t.Errorf("only %d pixels have values", compared)
			}
		})
	}
}

func TestFluxSurvivesWritingAndReading(t *testing.T) {
	// The pixels are so fine that a table of them could not be summed.
	v := synth.View{Lon: 200, Lat: 60, Scale: 1e-4, Width: 60, Height: 60}
	im := skytest.Paint[float32](skytest.Grid(t, v), star(200, 60, 4e-4))
	o := hips.Options{}
	o.Method, o.ConserveFlux = reproject.Exact, true
	folder, want := write(t, []*reproject.Input{skytest.Input(t, im)}, o), 2*math.Pi*4*4
	sum := 0.0
	for _, path := range tiles(t, folder, 11, "fits") {
		values, _ := skytest.Load[float64](t, path)
		sum += skytest.Sum(values)
	}
	v.Scale, v.Width, v.Height = 1e-3, 12, 12
	back := skytest.Must(reproject.ToImage[float64](t.Context(), open(t, folder)[0], skytest.Grid(t, v), o.Options.Options))(t)
	if read := skytest.Sum(back.Pixels); math.Abs(sum/want-1) > 1e-5 || math.Abs(read/want-1) > 1e-5 {
		t.Errorf("the tiles hold %g and give back %g, want %g", sum, read, want)
	}
}

func TestMasksKeepTheirBitsAtEveryOrder(t *testing.T) {
	dir := t.TempDir()
	for name, bits := range map[string][2]int32{"a.fits": {1<<30 + 1, 1 << 30}, "b.fits": {4, 4}} {
		mask := make([]int32, small.Width*small.Height)
		for i := range mask {
			mask[i] = bits[i%2]
		}
		skytest.Check(t, synth.Write(filepath.Join(dir, name), skytest.Must(small.Header())(t), mask, small.Width, small.Height))
	}
	o := hips.Options{}
	o.Method, o.Combine = reproject.Nearest, mosaic.Or
	values, _ := skytest.Load[float64](t, tiles(t, write(t, open(t, dir), o), 0, "fits")[4])
	for _, v := range values {
		if v == v && v != 1<<30+4 && v != 1<<30+5 {
			t.Fatalf("order 0 has the value %f", v)
		}
	}
}

func TestTheDeepestOrderPlacesAStar(t *testing.T) {
	const scale, lon, lat = 1e-6, 123.456, -65.4
	in := painted(t, synth.View{Lon: lon, Lat: lat, Scale: scale, Width: 40, Height: 40}, star(lon, lat, 3*scale))
	var sum r3.Vec
	for tile, path := range tiles(t, write(t, in, hips.Options{}), 17, "fits") {
		values, _ := skytest.Load[float64](t, path)
		for i, v := range values {
			if v == v {
				sum = r3.Add(sum, r3.Scale(v, gridOf(17).Vector(cellOf(tile, i))))
			}
		}
	}
	if miss := r3.Norm(r3.Sub(r3.Unit(sum), frame.Vector(lon, lat))) * 180 / math.Pi / scale; !(miss < 0.01) {
		t.Errorf("the star is %g pixels off", miss)
	}
}

func decode(t *testing.T, path string) image.Image {
	file := skytest.Must(os.Open(path))(t)
	defer func() { _ = file.Close() }()
	picture, _, err := image.Decode(file)
	skytest.Check(t, err)
	return picture
}

// centroid returns the middle of the light in one channel of the pictures of an order.
func centroid(t *testing.T, folder string, order int, extension string, channel int) r3.Vec {
	const floor = 0x1000 // above the ripples of JPEG
	var sum r3.Vec
	for tile, path := range tiles(t, folder, order, extension) {
		picture := decode(t, path)
		for i := range pixels {
			r, g, b, _ := picture.At(i%width, width-1-i/width).RGBA()
			if level := [3]uint32{r, g, b}[channel]; level > floor {
				sum = r3.Add(sum, r3.Scale(float64(level-floor), gridOf(order).Vector(cellOf(tile, i))))
			}
		}
	}
	return r3.Unit(sum)
}

func TestStarsLandInTheirPlacesAndColours(t *testing.T) {
	t.Parallel()
	places := [3][2]float64{{21, 10.5}, {19.5, 9}, {19, 11}}
	var bands [3][]*reproject.Input
	for i, p := range places {
		v := small
		v.Lon, v.Lat = 20, 10
		bands[i] = painted(t, v, star(p[0], p[1], 0.2))
	}
	o := hips.Options{Formats: []string{hips.PNG, hips.JPEG}, Min: []float64{0}, Max: []float64{1}, Stretch: "linear"}
	folder := filepath.Join(t.TempDir(), "colour")
	skytest.Check(t, hips.WriteColor(t.Context(), bands[0], bands[1], bands[2], folder, o))
	gray := write(t, bands[0], o)
	const tenthOfPixel = 0.0057 * math.Pi / 180
	for order := range 2 {
		for channel, p := range places {
			if miss := r3.Norm(r3.Sub(centroid(t, folder, order, "png", channel), frame.Vector(p[0], p[1]))); !(miss < tenthOfPixel) {
				t.Errorf("order %d, channel %d: the star is %g radians off", order, channel, miss)
			}
		}
	}
	if miss := r3.Norm(r3.Sub(centroid(t, gray, 1, "jpg", 1), frame.Vector(21, 10.5))); !(miss < tenthOfPixel) {
		t.Errorf("the star is %g radians off in JPEG", miss)
	}
	if len(tiles(t, gray, 1, "fits")) > 0 {
		t.Error("FITS tiles were not asked for")
	}
	// Read back, the green star has its height of 255, and what lies beyond the inputs is blank.
	grid := skytest.Grid(t, synth.View{Lon: 19.5, Lat: 9, Scale: 0.05, Width: 201, Height: 1})
	green := skytest.Must(reproject.ToImage[float64](t.Context(), open(t, folder+"[green]")[0], grid, reproject.Options{}))(t).Pixels
	if !(green[100] > 240 && green[100] <= 255) || green[0] == green[0] {
		t.Errorf("the star has the level %g, and the blank %g", green[100], green[0])
	}
}

var dated = []string{"hips_release_date = 2025-01-01T00:00Z"}

func TestThreadsAndMemoryChangeNoByte(t *testing.T) {
	t.Parallel()
	inputs, o := painted(t, small, skytest.Smooth), hips.Options{Formats: []string{hips.FITS, hips.PNG}, Properties: dated}
	o.Threads, o.Memory = 1, 48<<20
	one := contents(t, write(t, inputs, o))
	o.Threads, o.Memory = 5, 0
	if many := contents(t, write(t, inputs, o)); !maps.Equal(one, many) {
		t.Error("the files differ")
	}
}

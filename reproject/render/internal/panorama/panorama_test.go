package panorama

import (
	"bytes"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// exact is the inverse gnomonic projection as it is usually written. It returns a position in
// an image of some size, whose first pixel's centre is (0, 0).
func exact(v View, frame, source image.Point, at image.Point) (u, w float64) {
	const rad = math.Pi / 180
	unit := 2 * math.Tan(v.FOV*rad/2) / float64(frame.X)
	right, up := (float64(at.X)-float64(frame.X-1)/2)*unit, (float64(frame.Y-1)/2-float64(at.Y))*unit
	sin, cos := math.Sincos(v.Roll * rad)
	x, y := right*cos+up*sin, up*cos-right*sin
	rho := max(math.Hypot(x, y), 1e-300)
	c, pitch := math.Atan(rho), v.Pitch*rad
	lat := math.Asin(max(-1, min(math.Cos(c)*math.Sin(pitch)+y*math.Sin(c)*math.Cos(pitch)/rho, 1)))
	lon := v.Yaw*rad + math.Atan2(x*math.Sin(c), rho*math.Cos(pitch)*math.Cos(c)-y*math.Sin(pitch)*math.Sin(c))
	return (lon/(2*math.Pi)+0.5)*float64(source.X) - 0.5, (0.5-lat/math.Pi)*float64(source.Y) - 0.5
}

func someViews(n int) []View {
	views := []View{{0, 0, 0, 90}, {180, 0, 0, 90}, {-180, 89.9, 0, 60}, {33, 90, 0, 100}, {-70, -90, 15, 179}, {179.99, 0, 0, 0.01}}
	random := rand.New(rand.NewPCG(1, 2))
	for range n {
		views = append(views, View{720*random.Float64() - 360, 180*random.Float64() - 90, 360 * random.Float64(), 1 + 170*random.Float64()})
	}
	return views
}

func TestPositionsAreWithinATwentiethOfAPixel(t *testing.T) {
	testenv.Slow(t)
	worst := 0.0
	for i, v := range someViews(12) {
		source := []image.Point{{8192, 4096}, {32768, 16384}, {301, 200}}[i%3]
		frame := []image.Point{{640, 360}, {333, 258}}[i%2]
		if i == 6 || i == 3 {
			frame = image.Pt(2560, 1440)
		}
		p := &Panorama{width: source.X, height: source.Y, margin: marginFor(source.X)}
		c, pixels := p.camera(v, frame), 0
		c.cover(image.Rectangle{Max: frame}, func(at image.Point, n int, u, w walk) {
			for pixels += n; n > 0; n-- {
				// As sampleRow reads them.
				x, y := float64(u.at>>(fractionBits-8))/256, float64(w.at>>(fractionBits-8))/256
				if x < 0 || y < 0 || x >= float64(source.X+2*p.margin-1) || y >= float64(source.Y+1) {
					t.Fatalf("%v, pixel %v: %g, %g is outside the texels", v, at, x, y)
				}
				if frame.X < 1000 || (at.X+at.Y)%5 == 0 {
					wantX, wantY := exact(v, frame, source, at)
					worst = max(worst, math.Hypot(math.Remainder(x-float64(p.margin)-wantX, float64(source.X)), y-1-wantY))
				}
				at.X++
				u.next()
				w.next()
			}
		})
		if pixels != frame.X*frame.Y || !(worst < 0.05) {
			t.Fatalf("%v: %d pixels, off by %g", v, pixels, worst)
		}
	}
	t.Logf("off by %.4f pixel at most", worst)
}

// A smooth sky has no seam and no pole, so a view shows none.
func TestASmoothSkyAcrossTheSeamAndThePoles(t *testing.T) {
	for _, source := range []image.Point{{128, 64}, {127, 63}} {
		sky := func(u, w float64) [4]float64 {
			lon, lat := 2*math.Pi*(u+0.5)/float64(source.X), math.Pi*(0.5-(w+0.5)/float64(source.Y))
			return [4]float64{128 + 120*math.Cos(lat)*math.Cos(lon), 128 + 120*math.Cos(lat)*math.Sin(lon), 128 + 120*math.Sin(lat), 255}
		}
		im := image.NewNRGBA(image.Rectangle{Max: source}.Add(image.Pt(5, -7)))
		for i := range source.X * source.Y {
			c := sky(float64(i%source.X), float64(i/source.X))
			im.SetNRGBA(5+i%source.X, i/source.X-7, color.NRGBA{R: uint8(c[0] + 0.5), G: uint8(c[1] + 0.5), B: uint8(c[2] + 0.5), A: 255})
		}
		p, frame := New(im), image.Pt(130, 100)
		for _, v := range someViews(10) {
			dst := image.NewRGBA(image.Rect(0, 0, 200, 120)).SubImage(image.Rectangle{Max: frame}.Add(image.Pt(9, 3))).(*image.RGBA)
			if err := p.Render(t.Context(), dst, v, 0); err != nil {
				t.Fatal(err)
			}
			for i := range frame.X * frame.Y {
				at := image.Pt(i%frame.X, i/frame.X)
				for k, want := range sky(exact(v, frame, source, at)) {
					// Three roundings to whole levels, and the curve of the sky.
					if got := float64(dst.Pix[dst.PixOffset(9+at.X, 3+at.Y)+k]); math.Abs(got-want) > 1.7 {
						t.Fatalf("%v, pixel %v, channel %d: %g, want %.1f", v, at, k, got, want)
					}
				}
			}
		}
	}
}

func TestSamplingIsBilinear(t *testing.T) {
	random, im := rand.New(rand.NewPCG(3, 4)), image.NewRGBA(image.Rect(0, 0, 40, 20))
	for i := range im.Pix {
		im.Pix[i] = uint8(random.IntN(256))
	}
	p := New(im)
	for n := range 70 {
		x := walk{at: fixed(float64(p.margin) + 10*random.Float64()), step: fixed(0.3 * random.Float64()), bend: fixed(0.001)}
		y := walk{at: fixed(12 + 5*random.Float64()), step: fixed(-0.1 * random.Float64()), bend: fixed(-0.001)}
		row := make([]byte, 4*n+4)
		p.sampleRow(row[:4*n], x, y)
		twin := make([]byte, len(row))
		if p.sampleGo(twin[:4*n], x, y); !bytes.Equal(row, twin) {
			t.Fatalf("%d pixels differ from the Go twin's", n)
		}
		for i := range n {
			u, w := float64(x.at>>(fractionBits-8))/256-float64(p.margin), float64(y.at>>(fractionBits-8))/256-1
			left, across := math.Modf(u)
			top, down := math.Modf(w)
			for k := range 4 {
				at := func(dx, dy int) float64 { return float64(im.Pix[im.PixOffset(int(left)+dx, int(top)+dy)+k]) }
				want := (at(0, 0)*(1-across)+at(1, 0)*across)*(1-down) + (at(0, 1)*(1-across)+at(1, 1)*across)*down
				if got := float64(row[4*i+k]); math.Abs(got-want) > 1 || row[4*n+k] != 0 {
					t.Fatalf("pixel %d of %d, channel %d: %g, want %g", i, n, k, got, want)
				}
			}
			x.next()
			y.next()
		}
	}
}

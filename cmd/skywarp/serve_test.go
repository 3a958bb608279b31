package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// servedPage is the address that serve printed.
type servedPage string

// startServe runs the command until the test ends.
func startServe(t *testing.T, args ...string) servedPage {
	t.Helper()
	ctx, interrupt := context.WithCancel(context.Background())
	printed, stdout := io.Pipe()
	var stderr strings.Builder
	status := make(chan int, 1)
	go func() {
		status <- run(ctx, append([]string{"serve"}, args...), strings.NewReader(""), stdout, &stderr)
		_ = stdout.Close()
	}()
	t.Cleanup(func() {
		if interrupt(); <-status != exitSuccess {
			t.Errorf("serve failed: %s", &stderr)
		}
	})
	return readServedPage(t, printed)
}

func readServedPage(t *testing.T, stdout io.Reader) servedPage {
	t.Helper()
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	if !strings.HasPrefix(line, "http://127.0.0.1:") {
		t.Fatalf("serve printed %q", line)
	}
	return servedPage(strings.TrimSpace(line))
}

func (p servedPage) get(t *testing.T, request string) []byte {
	t.Helper()
	response, err := http.Get(string(p) + request)
	noError(t, err)
	body, err := io.ReadAll(response.Body)
	if noError(t, err, response.Body.Close()); response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s", request, body)
	}
	return body
}

type servedView struct {
	Place               map[string]string
	Projection, Command string
}

func (p servedPage) view(t *testing.T, query string, moves ...string) (v servedView) {
	t.Helper()
	noError(t, json.Unmarshal(p.get(t, "view?"+query+"&"+url.Values{"move": moves}.Encode()), &v))
	return v
}

// grid is the view as the grid flags would make it.
func (v servedView) grid(t *testing.T, width, height int) *wcs.WCS {
	t.Helper()
	number := func(name string) float64 {
		x, err := strconv.ParseFloat(v.Place[name], 64)
		noError(t, err)
		return x
	}
	f, err := frame.Parse(v.Place["frame"])
	noError(t, err)
	grid, err := reproject.GridSpec{
		Projection: v.Projection, Frame: &f, Center: &[2]float64{number("lon"), number("lat")},
		Scale: number("scale"), Rotation: number("rotation"), Width: width, Height: height,
	}.Fit(t.Context())
	noError(t, err)
	return grid.WCS
}

type servedPicture struct {
	Width, Height int
	Legend        scene.Legend
	Graticule     []scene.Curve
	Outlines      [][]scene.Point
	pixels        []byte
}

func (p servedPage) picture(t *testing.T, query string) (s servedPicture) {
	t.Helper()
	body := p.get(t, "picture?"+query)
	end := 4 + binary.LittleEndian.Uint32(body)
	noError(t, json.Unmarshal(body[4:end], &s))
	s.pixels = body[end:]
	return s
}

// middleOfLight counts from the top left corner.
func (s servedPicture) middleOfLight() (x, y float64) {
	sum := 0.0
	for i := range s.Width * s.Height {
		light := float64(s.pixels[4*i])
		x, y, sum = x+light*(float64(i%s.Width)+0.5), y+light*(float64(i/s.Width)+0.5), sum+light
	}
	return x / sum, y / sum
}

func saveServed(t *testing.T, name string, v synth.View, value func(x, y float64) float64) *wcs.WCS {
	t.Helper()
	h, err := v.Header()
	noError(t, err)
	pixels := make([]float32, v.Width*v.Height)
	for i := range pixels {
		pixels[i] = float32(value(float64(i%v.Width), float64(i/v.Width)))
	}
	noError(t, synth.Write(name, h, pixels, v.Width, v.Height))
	w, err := v.WCS()
	noError(t, err)
	return w
}

// saveServedPanorama has one light, at a yaw of 30° and a pitch of 20°.
func saveServedPanorama(t *testing.T, name string) {
	t.Helper()
	im := image.NewGray(image.Rect(0, 0, 720, 360))
	for _, p := range []image.Point{{419, 139}, {420, 139}, {419, 140}, {420, 140}} {
		im.SetGray(p.X, p.Y, color.Gray{Y: 255})
	}
	file, err := os.Create(name)
	noError(t, err)
	noError(t, png.Encode(file, im), file.Close())
}

var servedProjections = strings.Fields("TAN STG SIN ZEA ARC AIT MOL CAR MER")

func TestServeKeepsWhatIsHeldUnderThePointer(t *testing.T) {
	enterField(t)
	saveServedPanorama(t, "p.png")
	page := startServe(t, "field/frame1.fits", "p.png")
	for layer := 1; layer <= 2; layer++ {
		for _, projection := range servedProjections {
			places := []string{"lon=359.9&lat=0&scale=0.2", "lon=10&lat=-50&scale=1e-6&rotation=70", "lon=0&lat=40&scale=0.1&rotation=180"}
			if !strings.Contains("AIT MOL CAR MER", projection) {
				places = append(places, "lon=5&lat=90&scale=1e-4", "lon=5&lat=-89&scale=0.1&rotation=20")
			}
			for _, place := range places {
				query := fmt.Sprintf("layer=%d&width=400&height=300&proj=%s&%s", layer, projection, place)
				lon, lat, _ := page.view(t, query).grid(t, 400, 300).PixelToSky(149.5, 199.5)
				for move, want := range map[string][2]float64{"drag 150 100 260 190": {259.5, 109.5}, "zoom 2 150 100": {149.5, 199.5}} {
					x, y, _ := page.view(t, query, move).grid(t, 400, 300).SkyToPixel(lon, lat)
					if !(math.Hypot(x-want[0], y-want[1]) < 0.01) {
						t.Errorf("%s, %s: it is at %.3f %.3f; want %v", query, move, x, y, want)
					}
				}
			}
		}
	}
	// In any projection, a drag along a meridian goes on over the pole.
	for _, projection := range []string{"ARC", "CAR"} {
		got := page.view(t, "width=400&height=300&lon=10&lat=85&scale=0.1&proj="+projection, "drag 200 100 200 200").Place
		if got["lon"] != "190" || got["lat"] != "85" || strings.TrimPrefix(got["rotation"], "-") != "180" {
			t.Errorf("%s: %v", projection, got)
		}
	}
}

func TestServeDrawsAStarInItsPlaceFromEveryCopy(t *testing.T) {
	t.Chdir(t.TempDir())
	// The sides are no multiple of any bin, and the smaller memory holds no exact copy.
	v := synth.View{Lon: 30, Lat: 60, Turn: 25, Scale: 1e-3, Width: 1501, Height: 1403, Distortion: "SIP"}
	w := saveServed(t, "star.fits", v, func(x, y float64) float64 { return math.Exp(-((x-1100)*(x-1100) + (y-300)*(y-300)) / 800) })
	lon, lat, _ := w.PixelToSky(1100, 300)
	for _, memory := range []string{"1GiB", "16MiB"} {
		page := startServe(t, "star.fits", "--memory", memory)
		for _, scale := range []float64{0.001, 0.0025, 0.005, 0.01} {
			query := fmt.Sprintf("width=301&height=251&lon=%f&lat=%f&scale=%g&rotation=10&min=0&max=1&stretch=linear&colormap=gray", lon+0.03, lat+0.02, scale)
			x, y, _ := page.view(t, query).grid(t, 301, 251).SkyToPixel(lon, lat)
			for _, draft := range []string{"0", "1"} {
				if gotX, gotY := page.picture(t, query+"&draft="+draft).middleOfLight(); !(math.Hypot(gotX-x-0.5, 250.5-gotY-y) < 0.05) {
					t.Errorf("%s, %g°, draft %s: the star is at %.3f %.3f; want %.3f %.3f", memory, scale, draft, gotX, gotY, x+0.5, 250.5-y)
				}
			}
		}
		// The readout is of the image itself, even in a view that is drawn from a coarse copy.
		body := string(page.get(t, fmt.Sprintf("point?width=2&height=2&x=1&y=1&scale=0.02&lon=%.9f&lat=%.9f", lon, lat)))
		if !strings.Contains(body, `"value":"1"`) || !strings.Contains(body, `"pixel":"1101.00 301.00"`) {
			t.Errorf("%s: %s", memory, body)
		}
	}
}

func TestServeDrawsAStarOfAHiPSInItsPlace(t *testing.T) {
	t.Chdir(t.TempDir())
	v := synth.View{Lon: 30, Lat: 60, Turn: 25, Scale: 0.01, Width: 160, Height: 140}
	w := saveServed(t, "star.fits", v, func(x, y float64) float64 { return math.Exp(-((x-100)*(x-100) + (y-60)*(y-60)) / 80) })
	lon, lat, _ := w.PixelToSky(100, 60)
	mustRun(t, "hips", "star.fits", "-o", "plain", "--frame", "galactic")
	mustRun(t, "hips", "--rgb", "star.fits", "star.fits", "star.fits", "-o", "colour", "--min", "0", "--max", "1", "--stretch", "linear")
	server := httptest.NewServer(http.FileServer(http.Dir(".")))
	t.Cleanup(server.Close)
	page := startServe(t, "plain", server.URL+"/plain/", "colour")
	for layer, white := range []int{1, 1, 255} {
		for _, scale := range []float64{0.006, 0.02} {
			query := fmt.Sprintf("layer=%d&frame=icrs&width=201&height=151&lon=%f&lat=%f&scale=%g&min=0&max=%d&stretch=linear&colormap=gray",
				layer+1, lon+0.1, lat+0.1, scale, white)
			x, y, _ := page.view(t, query).grid(t, 201, 151).SkyToPixel(lon, lat)
			if gotX, gotY := page.picture(t, query).middleOfLight(); !(math.Hypot(gotX-x-0.5, 150.5-gotY-y) < 0.05) {
				t.Errorf("%s: the star is at %.3f %.3f; want %.3f %.3f", query, gotX, gotY, x+0.5, 150.5-y)
			}
		}
	}
}

func TestServeDrawsAPanoramaInEveryProjection(t *testing.T) {
	t.Chdir(t.TempDir())
	saveServedPanorama(t, "p.png")
	page := startServe(t, "p.png")
	for _, projection := range servedProjections {
		query := "width=200&height=160&lon=22&lat=15&scale=0.2&rotation=30&proj=" + projection
		x, y, _ := page.view(t, query).grid(t, 200, 160).SkyToPixel(30, 20)
		if gotX, gotY := page.picture(t, query).middleOfLight(); !(math.Hypot(gotX-x-0.5, 159.5-gotY-y) < 0.05) || gotX < 100 {
			t.Errorf("%s: the light is at %.3f %.3f; want %.3f %.3f", projection, gotX, gotY, x+0.5, 159.5-y)
		}
	}
	query := "width=200&height=160&lon=22&lat=15&scale=0.2&rotation=30"
	mustRun(t, strings.Fields(page.view(t, query).Command)[1:]...)
	file, err := os.Open("view.png")
	noError(t, err)
	written, err := png.Decode(file)
	noError(t, err, file.Close())
	for i, shown := 0, page.picture(t, query); i < 200*160; i++ {
		if red, _, _, _ := written.At(i%200, i/200).RGBA(); math.Abs(float64(red>>8)-float64(shown.pixels[4*i])) > 1 {
			t.Fatalf("the command's picture differs at pixel %d", i)
		}
	}
}

func TestServeShowsWhatItsCommandWrites(t *testing.T) {
	enterField(t)
	mustRun(t, "reproject", "field/frame1.fits", "-o", "wide.fits", "--scale", "10arcsec")
	saveServed(t, "sky.fits", synth.View{Projection: "CAR", Scale: 2, Width: 180, Height: 90}, func(_, y float64) float64 { return 100 + 3*y })
	mustRun(t, "reproject", "sky.fits", "-o", "map.fits", "--healpix", "16")
	page := startServe(t, "field", "wide.fits", "map.fits")
	for _, query := range []string{
		"layer=1&lon=202.5&lat=47.2&scale=0.0004&rotation=-33&proj=MOL", "layer=2&frame=galactic&scale=0.002", "layer=3&lon=200&lat=-30&scale=2.5",
	} {
		query += "&width=160&height=100&min=0&max=510&stretch=linear&colormap=gray"
		v := page.view(t, query)
		mustRun(t, append(strings.Fields(strings.ReplaceAll(v.Command, "'", ""))[1:], "--overwrite")...)
		values, _ := readImage(t, "view.fits")
		shown, wrong, valid := page.picture(t, query).pixels, 0, 0
		for i, value := range values {
			pixel := shown[4*((99-i/160)*160+i%160):]
			if value == value {
				valid++
			}
			if (value == value) != (pixel[3] == 255) || math.Abs(float64(min(value, 510))/2-float64(pixel[0])) > 1.5 {
				wrong++
			}
		}
		// The page's looser tolerance may move a pixel across the edge of a frame.
		if wrong > 5 || valid < 1000 {
			t.Errorf("%s: %d of %d pixels differ", v.Command, wrong, valid)
		}
	}
}

func TestServeDrawsItsLinesInTheirPlaces(t *testing.T) {
	t.Chdir(t.TempDir())
	w := saveServed(t, "a.fits", synth.View{Lon: 0, Lat: 50, Turn: 20, Scale: 0.5, Width: 40, Height: 30}, func(x, _ float64) float64 { return x })
	page := startServe(t, "a.fits")
	query := "width=500&height=400&frame=galactic&proj=ZEA&graticule=1&outlines=1"
	grid, picture := page.view(t, query).grid(t, 500, 400), page.picture(t, query)
	toImage, _ := frame.NewTransform(frame.Galactic(), w.Frame())
	if len(picture.Outlines) != 1 || len(picture.Graticule) < 4 {
		t.Fatalf("%d outlines and %d lines", len(picture.Outlines), len(picture.Graticule))
	}
	for _, p := range picture.Outlines[0] {
		lon, lat, _ := grid.PixelToSky(p[0]-0.5, 399.5-p[1])
		if x, y, _ := w.SkyToPixel(toImage.Convert(lon, lat)); math.Abs(max(math.Abs(x-19.5)-20, math.Abs(y-14.5)-15)) > 0.01 {
			t.Errorf("the outline passes through the pixel %.3f %.3f", x, y)
		}
	}
	for _, curve := range picture.Graticule {
		want, err := strconv.ParseFloat(strings.NewReplacer("°", "", "−", "-").Replace(curve.Label), 64)
		noError(t, err)
		for _, p := range append(curve.Parts[0], curve.At) {
			if lon, lat, _ := grid.PixelToSky(p[0]-0.5, 399.5-p[1]); min(math.Abs(lon-want), math.Abs(lat-want)) > 0.01 {
				t.Errorf("the line of %s passes through %.3f %.3f", curve.Label, lon, lat)
			}
		}
	}
}

func TestServeNeverShowsTheQueryOfAURL(t *testing.T) {
	enterField(t)
	page := startServe(t, serve(t, nil).URL+"/field/frame1.fits?key=secret")
	for _, request := range []string{"layers", "view", "point?width=2&height=2&x=1&y=1", "picture"} {
		if body := string(page.get(t, request)); strings.Contains(body, "secret") {
			t.Errorf("%s: %s", request, body)
		}
	}
}

func TestServeRefusesWhatItCannotShow(t *testing.T) {
	enterField(t)
	saveServedPanorama(t, "p.png")
	taken, err := net.Listen("tcp4", "127.0.0.1:0")
	noError(t, err)
	defer func() { _ = taken.Close() }()
	mustFail(t, fmt.Sprintf("serve field --port %d", taken.Addr().(*net.TCPAddr).Port), "cannot listen on port", "--port")
	mustFail(t, "serve field absent.fits", "absent.fits")
	if _, stderr, code := skywarp(t, "", "serve", "p.png", "--hdu", "1"); code != exitUsage || !strings.Contains(stderr, "--hdu") {
		t.Errorf("exit %d: %s", code, stderr)
	}
}

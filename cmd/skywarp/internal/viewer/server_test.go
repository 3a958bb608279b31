package viewer

import (
	"context"
	"image"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/scene"
)

// stage is a scene, and its camera, whose drawing a test controls.
type stage struct {
	draw func(ctx context.Context) error
}

func (stage) Summary() scene.Summary { return scene.Summary{Slices: 1, Images: 1, Scale: 1} }
func (stage) Home(w, h int) scene.View {
	return scene.View{Scale: 1, Width: w, Height: h}
}
func (s stage) Camera(scene.View) (scene.Camera, error) { return s, nil }
func (stage) Probe(context.Context, r3.Vec, int) (scene.Reading, error) {
	return scene.Reading{}, nil
}
func (stage) Direction(scene.Point) (r3.Vec, bool) { return r3.Vec{X: 1}, true }
func (stage) Graticule() []scene.Curve             { return nil }
func (stage) Limb() [][]scene.Point                { return nil }
func (stage) Outlines() [][]scene.Point            { return nil }
func (s stage) Draw(ctx context.Context, _ *image.RGBA, _ scene.Look) (scene.Legend, error) {
	return scene.Legend{}, s.draw(ctx)
}

func newStaged(name string, draw func(context.Context) error) *Server {
	return New([]Layer{{Name: name, Scene: stage{draw}}}, func(text string) string { return text })
}

// ask calls the handler itself, so that no Host is ever looked up.
func ask(s *Server, method, host, path string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(method, path, nil), httptest.NewRecorder()
	r.Host = host
	s.ServeHTTP(w, r)
	return w
}

func TestItListensOnLoopbackOnly(t *testing.T) {
	l, err := Listen(0)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = l.Close() }()
	if ip := l.Addr().(*net.TCPAddr).IP; !ip.IsLoopback() {
		t.Errorf("it listens on %s", ip)
	}
}

func TestEveryRouteNeedsTheTokenAndALoopbackHost(t *testing.T) {
	s := newStaged("a", func(context.Context) error { return nil })
	other := newStaged("b", nil).token
	if len(s.token) < 26 || s.token == other {
		t.Fatalf("the tokens are %q and %q", s.token, other)
	}
	for _, route := range []string{"", "main.js", "layers", "view", "picture", "point"} {
		check := func(method, host, token string, want int) {
			t.Helper()
			w := ask(s, method, host, token+"/"+route)
			if w.Code != want || (want != http.StatusOK && strings.Contains(w.Body.String(), s.token)) {
				t.Errorf("%s %s%s/%s: %d %q; want %d", method, host, token, route, w.Code, w.Body, want)
			}
		}
		for _, host := range []string{"127.0.0.1:8400", "localhost:9", "LocalHost", "[::1]:80"} {
			check("GET", host, "/"+s.token, http.StatusOK)
		}
		for _, host := range []string{"", "a.invalid:8400", "localhost.invalid", "127.0.0.1.invalid:80"} {
			check("GET", host, "/"+s.token, http.StatusForbidden)
		}
		for _, token := range []string{"", "/", "/" + other, "/" + s.token[:25], "/" + s.token + "a"} {
			check("GET", "localhost", token, http.StatusForbidden)
		}
		check("POST", "localhost", "/"+s.token, http.StatusMethodNotAllowed)
	}
}

func TestItServesNoFileButThePage(t *testing.T) {
	s := newStaged("server.go", nil)
	for _, route := range []string{"server.go", "../server.go", "%2e%2e/server.go", "page/main.js", "/main.js", ".", ".."} {
		if w := ask(s, "GET", "localhost", "/"+s.token+"/"+route); w.Code != http.StatusNotFound {
			t.Errorf("%s: %d", route, w.Code)
		}
	}
}

func TestRequestsAreBounded(t *testing.T) {
	s := newStaged("a", func(context.Context) error {
		t.Error("a picture was drawn")
		return nil
	})
	for request, want := range map[string]string{
		"picture?width=8193":                                 "width=",
		"picture?height=0":                                   "height=",
		"picture?width=99999999999999999999":                 "width=",
		"picture?width=8192&height=1025":                     "more than the 8388608 pixels",
		"picture?coarse=0":                                   "coarse=",
		"picture?layer=2":                                    "layer=",
		"picture?layer=server.go":                            "layer=",
		"picture?slice=2":                                    "slice=",
		"picture?lon=NaN":                                    "lon=",
		"picture?lat=91":                                     "lat=",
		"picture?scale=0":                                    "scale=",
		"picture?rotation=Inf":                               "rotation=",
		"picture?min=low":                                    "min=",
		"picture?proj=TSC":                                   "proj=",
		"picture?frame=other:HP":                             "not related",
		"point?x=1e9":                                        "x=",
		"view?move=drag+1+2+3+NaN":                           "no move",
		"view?move=zoom+0+1+1":                               "no move",
		"view?frame=galactic&move=goto+5h30m+22d":            "put icrs after",
		"view?" + strings.Repeat("move=north&", mostMoves+1): "65 moves",
	} {
		if w := ask(s, "GET", "localhost", "/"+s.token+"/"+request); w.Code != http.StatusBadRequest || !strings.Contains(w.Body.String(), want) {
			t.Errorf("%s: %d %q; want %q", request, w.Code, w.Body, want)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	s := newStaged("<script>\x1b[2J", nil)
	for route, kind := range map[string]string{"layers": "application/json", "view?proj=<script>": "text/plain", "<script>": "text/plain"} {
		w := ask(s, "GET", "localhost", "/"+s.token+"/"+route)
		h, body := w.Header(), w.Body.String()
		if !strings.HasPrefix(h.Get("Content-Type"), kind) || h.Get("X-Content-Type-Options") != "nosniff" ||
			!strings.Contains(h.Get("Content-Security-Policy"), "default-src 'self'") || strings.Contains(body, `\u001b`) {
			t.Errorf("%s: %v %q", route, h, body)
		}
	}
	if body := ask(s, "GET", "localhost", "/"+s.token+"/").Body.String(); strings.Contains(body, "<script>") {
		t.Error("the page holds a layer's name")
	}
}

func TestThePageIsSmallAndNamesNoOtherHost(t *testing.T) {
	files, _ := page.ReadDir("page")
	size := 0
	for _, file := range files {
		content, _ := page.ReadFile("page/" + file.Name())
		if size += len(content); strings.Contains(strings.ReplaceAll(string(content), "http://www.w3.org/2000/svg", ""), "://") {
			t.Errorf("%s holds a URL", file.Name())
		}
	}
	if size == 0 || size > 64<<10 {
		t.Errorf("the page has %d bytes", size)
	}
}

func get(ctx context.Context, url string) error {
	r, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	_, err = io.Copy(io.Discard, response.Body)
	return err
}

func TestAnAbandonedRequestStopsItsDrawing(t *testing.T) {
	started, stopped := make(chan bool), make(chan bool)
	s := newStaged("a", func(ctx context.Context) error {
		started <- true
		<-ctx.Done()
		stopped <- true
		return ctx.Err()
	})
	server := httptest.NewServer(s)
	defer server.Close()
	// There are more requests than buffers, so each must give its own back.
	for range 4 {
		ctx, cancel := context.WithCancel(t.Context())
		go func() { _ = get(ctx, server.URL+"/"+s.token+"/picture") }()
		await(t, started, "start")
		cancel()
		await(t, stopped, "stop")
	}
}

func await(t *testing.T, event chan bool, verb string) {
	t.Helper()
	select {
	case <-event:
	case <-time.After(time.Minute):
		t.Fatalf("the drawing did not %s", verb)
	}
}

func TestPicturesAreDrawnOneAtATime(t *testing.T) {
	var drawing, drawn atomic.Int32
	s := newStaged("a", func(context.Context) error {
		if drawing.Add(1) > 1 {
			t.Error("two pictures are drawn at once")
		}
		time.Sleep(time.Millisecond)
		drawing.Add(-1)
		drawn.Add(1)
		return nil
	})
	var all sync.WaitGroup
	for range 16 {
		all.Go(func() { ask(s, "GET", "localhost", "/"+s.token+"/picture") })
	}
	if all.Wait(); drawn.Load() != 16 {
		t.Errorf("%d of 16 were drawn", drawn.Load())
	}
}

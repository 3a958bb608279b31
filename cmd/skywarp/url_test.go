package main

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// archive serves the working folder on loopback, and counts.
type archive struct {
	*httptest.Server
	requests, bytes atomic.Int64
}

type counted struct {
	http.ResponseWriter
	archive *archive
	left    int // bytes until the connection breaks
}

func (c *counted) Write(p []byte) (int, error) {
	n, err := c.ResponseWriter.Write(p[:min(len(p), c.left)])
	c.archive.bytes.Add(int64(n))
	if c.left -= n; c.left == 0 {
		c.ResponseWriter.(http.Flusher).Flush()
		panic(http.ErrAbortHandler)
	}
	return n, err
}

// serve lets habit see each request, numbered from 1. It may change it, or answer it and return true.
func serve(t *testing.T, habit func(n int64, w *counted, r *http.Request) (answered bool)) *archive {
	t.Helper()
	a := &archive{}
	folder, err := os.Getwd()
	noError(t, err)
	a.Server = httptest.NewServer(http.HandlerFunc(func(plain http.ResponseWriter, r *http.Request) {
		w := &counted{plain, a, 1 << 40}
		w.Header().Set("ETag", `"one"`)
		if n := a.requests.Add(1); habit == nil || !habit(n, w, r) {
			http.ServeFile(w, r, folder+r.URL.Path)
		}
	}))
	t.Cleanup(a.Close)
	return a
}

func saveNoise(t *testing.T, name string, side int) {
	t.Helper()
	save(t, name, picture{"", synth.Noise[float32](1, side*side, 100, 1), []int{side, side}})
}

func TestACutoutFetchesLittleInFewRequests(t *testing.T) {
	testenv.Slow(t)
	t.Chdir(t.TempDir())
	saveNoise(t, "a.fits", 4000)
	runLine(t, "reproject a.fits --like a.fits --method nearest --quantize 4 -o a.fits.fz")
	for _, name := range []string{"a.fits", "a.fits.fz"} {
		for _, line := range []string{"cutout %s --center 150.1 0.2 --size 100", "reproject %s --center 150.1 0.2 --size 100 --rotation 5"} {
			a := serve(t, nil)
			got, want := produce(t, fmt.Sprintf(line, a.URL+"/"+name)), produce(t, fmt.Sprintf(line, name))
			info, _ := os.Stat(name)
			share := float64(a.bytes.Load()) / float64(info.Size())
			if t.Logf("%s: %.1f%% in %d requests", fmt.Sprintf(line, name), 100*share, a.requests.Load()); share > 0.1 || a.requests.Load() > 8 || !samePixels(got.pixels, want.pixels) {
				t.Error("that is too much, or the pixels differ")
			}
		}
		a := serve(t, nil)
		got, want := produce(t, "reproject --rotation 200 --scale 2arcsec "+a.URL+"/"+name), produce(t, "reproject --rotation 200 --scale 2arcsec "+name)
		if t.Logf("all of %s: %d requests", name, a.requests.Load()); a.requests.Load() > 60 || !samePixels(got.pixels, want.pixels) {
			t.Error("that is too many, or the pixels differ")
		}
	}
}

func TestAServersBadHabitsDoNotChangeAPixel(t *testing.T) {
	testenv.Slow(t)
	t.Chdir(t.TempDir())
	t.Setenv("SKYWARP_HTTP_TIMEOUT", "0.5")
	saveNoise(t, "a.fits", 300)
	want := produce(t, "reproject a.fits --rotation 10")
	var asked atomic.Int64
	for name, habit := range map[string]func(n int64, w *counted, r *http.Request) bool{
		"no ranges": func(_ int64, _ *counted, r *http.Request) bool { r.Header.Del("Range"); return false },
		"ranges at first": func(n int64, _ *counted, r *http.Request) bool {
			if n > 1 {
				r.Header.Del("Range")
			}
			return false
		},
		"no length": func(_ int64, w *counted, _ *http.Request) bool {
			whole, _ := os.ReadFile("a.fits")
			_, _ = w.Write(whole)
			return true
		},
		"short ranges": func(_ int64, _ *counted, r *http.Request) bool {
			var first, last int
			if _, err := fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-%d", &first, &last); err == nil {
				r.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", first, min(last, first+9999)))
			}
			return false
		},
		"broken connections": func(_ int64, w *counted, _ *http.Request) bool { w.left = 50001; return false },
		"silence": func(n int64, _ *counted, r *http.Request) bool {
			if n == 2 {
				<-r.Context().Done()
			}
			return n == 2
		},
		"a wait": func(n int64, w *counted, _ *http.Request) bool {
			if n == 1 {
				asked.Store(time.Now().UnixNano())
				w.Header().Set("Retry-After", "1")
				w.WriteHeader(http.StatusTooManyRequests)
			} else if time.Since(time.Unix(0, asked.Load())) < time.Second {
				t.Error("Retry-After is not honoured")
			}
			return n == 1
		},
	} {
		if got := produce(t, "reproject --rotation 10 "+serve(t, habit).URL+"/a.fits"); !samePixels(got.pixels, want.pixels) {
			t.Errorf("with %s the pixels differ", name)
		}
	}
}

func TestASignatureIsSentAndNeverShown(t *testing.T) {
	t.Chdir(t.TempDir())
	saveNoise(t, "a.fits", 300)
	saveNoise(t, "a.weight.fits", 300)
	runLine(t, "reproject a.fits -o b.fits.gz")
	noError(t, os.WriteFile("grid.hdr", []byte(runLine(t, "grid a.fits")), 0o666))
	a := serve(t, func(_ int64, w *counted, r *http.Request) bool {
		switch {
		case r.URL.Query().Get("sig") != "SECRET":
			http.Error(w, r.URL.RawQuery, http.StatusForbidden)
		case r.URL.Path == "/get":
			http.Redirect(w, r, "/"+r.URL.Query().Get("file")+"?sig=SECRET", http.StatusFound)
		case r.URL.Path == "/changing.fits":
			w.Header().Set("ETag", fmt.Sprintf(`"%s"`, r.Header.Get("Range")))
			http.ServeFile(w, r, "a.fits")
		default:
			return false
		}
		return true
	})
	for line, want := range map[string]string{
		"mosaic URL/a.fits?sig=SECRET --weight-map .weight.fits -o - --like URL/grid.hdr?sig=SECRET": "IMCMB001= 'a.fits[0]",
		"mosaic URL/get?sig=SECRET&file=a.fits URL/get?sig=SECRET&file=b.fits.gz -o -":               "NCOMBINE=                    2",
		"cutout URL/a.fits?sig=SECRET[0][1:5,1:5] -o -":                                              "cut from a.fits[0][1:5,1:5]",
		"info URL/a.fits?sig=SECRET --json":                                                          "300",
		"preview URL/a.fits?sig=SECRET -o p.svg":                                                     "",
		"coverage URL/a.fits?sig=SECRET --regions -":                                                 "polygon",
		"reproject URL/a.fits?sig=SECRET2 -o x.fits":                                                 "403 Forbidden",
		"reproject URL/none.fits?sig=SECRET -o x.fits":                                               "/none.fits: the server answers 404",
		"reproject URL/changing.fits?sig=SECRET -o x.fits":                                           "has changed",
		"plan URL/a.fits?sig=SECRET -o x.fits --work w --shards 1":                                   "cannot hold a URL's query",
		"grid --size URL/a.fits?sig=SECRET":                                                          "invalid argument",
	} {
		stdout, stderr, _ := skywarp(t, "", strings.Fields(strings.ReplaceAll(line, "URL", a.URL))...)
		if said := stdout + stderr; strings.Contains(said, "SECRET") || !strings.Contains(said, want) {
			t.Errorf("%s: %.600q, %q", line, stdout, stderr)
		}
	}
	for name, data := range folderContents(t, ".") {
		if bytes.Contains(data, []byte("SECRET")) || name == "x.fits" {
			t.Errorf("%s has the signature, or should not be there", name)
		}
	}
	checkShardsEqualMosaic(t, 2, serve(t, nil).URL+"/a.fits --weight-map .weight.fits")
}

// Package web fetches the files of package remote over HTTP. Importing it is enough.
package web

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/base/version"
)

const (
	attempts     = 5
	firstBackoff = 200 * time.Millisecond
	longestWait  = 2 * time.Minute // that Retry-After may ask for
	// TimeoutVariable gives the seconds for which a server may be silent.
	TimeoutVariable = "SKYWARP_HTTP_TIMEOUT"
	usualTimeout    = 20 * time.Second
)

// Context ends every request. A program may set it once, before it opens any URL.
var Context = context.Background()

func init() { remote.Web = &client{} }

type client struct {
	versions sync.Map // the last that was seen, by name
}

var httpClient = sync.OnceValue(func() *http.Client {
	return &http.Client{
		// Ranges count in the stored bytes, so they must come as they are.
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, DisableCompression: true, MaxIdleConnsPerHost: 16, IdleConnTimeout: time.Minute},
		CheckRedirect: func(next *http.Request, before []*http.Request) error {
			next.Header.Del("Referer") // it would hand on the signature
			if len(before) >= 10 {
				return errRedirects
			}
			return nil
		},
	}
})

var errRedirects = errors.New("the server redirects it without end; check the URL")

// passing is a failure that may not happen again.
type passing struct {
	error
	wait   time.Duration // that the server asks for
	silent bool
}

func (p passing) Unwrap() error { return p.error }

// retry calls try until it gives anything but a passing failure.
func retry(try func() error) error {
	for n, spent := 1, 0; ; n++ {
		err := try()
		p, isPassing := errors.AsType[passing](err)
		if spent++; p.silent { // that has taken long already
			spent++
		}
		switch {
		case !isPassing:
			return err
		case spent >= attempts:
			return fmt.Errorf("%w, %d times running; try again later", p.error, n)
		case p.wait > longestWait:
			return fmt.Errorf("%w, and asks to wait %v; try again then", p.error, p.wait.Round(time.Second))
		}
		backoff := firstBackoff << (n - 1)
		select {
		case <-time.After(max(p.wait, backoff+rand.N(backoff/4))):
		case <-Context.Done():
			return Context.Err()
		}
	}
}

func timeout() (time.Duration, error) {
	text := os.Getenv(TimeoutVariable)
	if text == "" {
		return usualTimeout, nil
	}
	seconds, err := strconv.ParseFloat(text, 64)
	if err != nil || !(seconds > 0 && seconds < 1e6) {
		return 0, fmt.Errorf("%s = %q; give a number of seconds", TimeoutVariable, text)
	}
	return time.Duration(seconds * float64(time.Second)), nil
}

// answer is a response that gives up when the server falls silent.
type answer struct {
	*http.Response
	ctx     context.Context
	stop    context.CancelCauseFunc
	watch   *time.Timer
	silence time.Duration
}

var errSilent = errors.New("timed out")

// get makes one request. The span is the value of Range, or empty.
func get(name, span string) (*answer, error) {
	silence, err := timeout()
	if err != nil {
		return nil, err
	}
	a := &answer{silence: silence}
	a.ctx, a.stop = context.WithCancelCause(Context)
	request, err := http.NewRequestWithContext(a.ctx, http.MethodGet, remote.URL(name), nil)
	if err != nil {
		a.stop(nil)
		return nil, errors.New("it is not a valid URL") // the error would quote it
	}
	request.Header.Set("User-Agent", "skywarp/"+version.String())
	if span != "" {
		request.Header.Set("Range", span)
	}
	a.watch = time.AfterFunc(silence, func() { a.stop(errSilent) })
	if a.Response, err = httpClient().Do(request); err != nil {
		err = a.explain(err)
	} else {
		err = statusError(a.Response)
	}
	if err != nil {
		_ = a.Close()
		return nil, err
	}
	return a, nil
}

func (a *answer) Read(p []byte) (int, error) {
	a.watch.Reset(a.silence)
	n, err := a.Body.Read(p)
	if a.watch.Stop(); err != nil && !errors.Is(err, io.EOF) {
		err = a.explain(err)
	}
	return n, err
}

func (a *answer) Close() error {
	defer a.stop(nil)
	if a.watch.Stop(); a.Response == nil {
		return nil
	}
	return a.Body.Close()
}

// explain words a failure of the connection, without the URL.
func (a *answer) explain(err error) error {
	if outer, ok := errors.AsType[*url.Error](err); ok {
		err = outer.Err
	}
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	lookup, _ := errors.AsType[*net.DNSError](err)
	switch {
	case Context.Err() != nil:
		return Context.Err()
	case errors.Is(context.Cause(a.ctx), errSilent):
		return passing{error: fmt.Errorf("%w after %v of silence (%s sets that)", errSilent, a.silence, TimeoutVariable), silent: true}
	case untrusted || errors.Is(err, errRedirects) || (lookup != nil && lookup.IsNotFound):
		return err
	}
	return passing{error: errors.New("the connection failed: " + remote.Redact(err.Error()))}
}

// missing is a 404, which callers may treat as they would a file that is not there.
type missing struct{ error }

func (missing) Is(target error) bool { return target == fs.ErrNotExist }

func statusError(r *http.Response) error {
	// The server's own words might repeat the query.
	answered := fmt.Errorf("the server answers %d %s", r.StatusCode, http.StatusText(r.StatusCode))
	switch r.StatusCode {
	case http.StatusOK, http.StatusPartialContent, http.StatusRequestedRangeNotSatisfiable:
		return nil
	case http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusInternalServerError,
		http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return passing{error: answered, wait: retryAfter(r.Header.Get("Retry-After"))}
	case http.StatusUnauthorized, http.StatusForbidden:
		return fmt.Errorf("%w; check your right to it, and that its signature has not run out", answered)
	case http.StatusNotFound, http.StatusGone:
		return missing{fmt.Errorf("%w; check the URL", answered)}
	}
	return fmt.Errorf("%w; check the URL", answered)
}

func retryAfter(text string) time.Duration {
	if seconds, err := strconv.ParseUint(text, 10, 31); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(text); err == nil {
		return time.Until(date)
	}
	return 0
}

// extent returns where the body lies in the object, and the object's version. A size that is not known is −1.
func (a *answer) extent() (first, end int64, v remote.Version, err error) {
	v = remote.Version{Size: a.ContentLength, Tag: cmp.Or(a.Header.Get("ETag"), a.Header.Get("Last-Modified"))}
	switch a.StatusCode {
	case http.StatusOK:
		return 0, v.Size, v, nil
	case http.StatusRequestedRangeNotSatisfiable: // we ask only for what it had, or for the start
		v.Size = 0
		return 0, 0, v, nil
	}
	if _, err := fmt.Sscanf(a.Header.Get("Content-Range"), "bytes %d-%d/%d", &first, &end, &v.Size); err != nil || first < 0 || end < first || end >= v.Size {
		return 0, 0, v, errNoRanges
	}
	return first, end + 1, v, nil
}

var errNoRanges = errors.New("the server's Content-Range does not fit the request; download the file")

// Stream reads all of a small file at once, so that a failure can be tried again.
func (c *client) Stream(name string) (io.ReadCloser, error) {
	const most = 1 << 30
	var whole []byte
	err := retry(func() error {
		a, err := get(name, "")
		if err != nil {
			return err
		}
		defer func() { _ = a.Close() }()
		if whole, err = io.ReadAll(io.LimitReader(a, most+1)); len(whole) > most {
			return errors.New("it is over 1 GiB; download it")
		}
		return err
	})
	return io.NopCloser(bytes.NewReader(whole)), err
}

func (c *client) Version(name string, lastWillDo bool) (v remote.Version, err error) {
	last, known := c.versions.Load(name)
	if known && lastWillDo {
		return last.(remote.Version), nil
	}
	err = retry(func() error {
		a, err := get(name, "bytes=0-0")
		if err != nil {
			return err
		}
		defer func() { _ = a.Close() }()
		_, _, v, err = a.extent()
		return err
	})
	if errors.Is(err, errNoRanges) || (err == nil && v.Size < 0) {
		return remote.Version{Size: -1, Tag: v.Tag}, nil
	}
	return v, err
}

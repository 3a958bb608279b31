// Package remote names the files that lie at URLs, and keeps their secrets. It links no network code:
// package web does the fetching, in the programs that import it.
//
// A query or a password may be a signature. So a URL that has one is known everywhere
// by a name without it, such as signed:https://host/a.fits, and only this package can tell the rest.
package remote

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"github.com/skywarp/skywarp/internal/base/lazy"
)

// Object is a file at a URL. Many goroutines may use it.
type Object interface {
	// Size is that of the whole.
	Size() int64
	// Need makes sure that some bytes are in the local copy.
	Need(offset, length int64) error
}

// Version tells whether an object has changed.
type Version struct {
	Size int64
	Tag  string // its ETag, or else its date
}

// Client fetches URLs, which it is given by their names.
type Client interface {
	// Open fills local, which is empty, as the object's bytes are needed.
	Open(name string, local *os.File) (Object, error)
	// Stream reads an object from its start.
	Stream(name string) (io.ReadCloser, error)
	// Version asks the server, unless the last answer will do.
	Version(name string, lastWillDo bool) (Version, error)
}

// Web is replaced when package web is linked.
var Web Client = offline{}

type offline struct{}

var errOffline = errors.New("this program has no network code; import skywarp's package reproject to read URLs")

func (offline) Open(string, *os.File) (Object, error) { return nil, errOffline }
func (offline) Stream(string) (io.ReadCloser, error)  { return nil, errOffline }
func (offline) Version(string, bool) (Version, error) { return Version{}, errOffline }

// ErrChanged means that a file is not as it was when first read.
var ErrChanged = errors.New("the file has changed since it was first read")

var (
	// The parts are the mark of a signature, the scheme, the user, the place, the query, and an HDU or a section.
	urlPattern = lazy.Compile(`(?s)^(signed\d*:)?((?i:https?)://)([^/?#]*@)?([^?#]*?)([?#].*?)?((?:\[[^\[\]/=&]*\]){0,2})$`)
	urlInText  = lazy.Compile(`((?i:https?)://)(?:[^/?#\s]*@)?([^?\s"]*)(\?[^\s"]*)?`)
)

// IsURL reports whether a name is a URL, or stands for one.
func IsURL(name string) bool { return strings.Contains(name, "://") && urlPattern.MatchString(name) }

// IsSigned reports whether a name stands for a URL that only this process knows in full.
func IsSigned(name string) bool { return strings.HasPrefix(name, "signed") && IsURL(name) }

type secret struct{ user, query string }

var secrets = struct {
	sync.Mutex
	byName map[string]secret
}{byName: map[string]secret{}}

// Name returns what a file may be called in messages and headers. Any but a signed URL is its own name.
func Name(text string) string {
	if !IsURL(text) {
		return text
	}
	parts := urlPattern.FindStringSubmatch(text)
	if parts[3]+parts[5] == "" {
		return text
	}
	return keep(parts[2]+parts[4], secret{parts[3], parts[5]}) + parts[6]
}

// keep numbers the URLs that differ only in their secrets.
func keep(plain string, s secret) string {
	secrets.Lock()
	defer secrets.Unlock()
	for n, name := 1, "signed:"+plain; ; n, name = n+1, fmt.Sprintf("signed%d:%s", n+1, plain) {
		if held, taken := secrets.byName[name]; !taken || held == s {
			secrets.byName[name] = s
			return name
		}
	}
}

func secretOf(name string) secret {
	secrets.Lock()
	defer secrets.Unlock()
	return secrets.byName[name]
}

// Plain returns a name without the mark of a signature.
func Plain(name string) string {
	if IsSigned(name) {
		_, name, _ = strings.Cut(name, ":")
	}
	return name
}

// Beside returns the name of a neighbour, which was made by changing the end of a name. It takes the same signature.
func Beside(name, changed string) string {
	if !IsSigned(name) || !IsSigned(changed) {
		return changed
	}
	return keep(Plain(changed), secretOf(name))
}

// URL returns all of what a name stands for. It is for making requests, and must not be shown.
func URL(name string) string {
	s := secretOf(name)
	return strings.Replace(Plain(name), "://", "://"+s.user, 1) + s.query
}

// Redact takes the query and the password out of each URL in a text.
func Redact(text string) string { return urlInText.ReplaceAllString(text, "$1$2") }

// Open reads a file or a URL from its start.
func Open(path string) (io.ReadCloser, error) {
	if !IsURL(path) {
		return os.Open(path)
	}
	r, err := Web.Stream(Name(path))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", Name(path), err)
	}
	return r, nil
}

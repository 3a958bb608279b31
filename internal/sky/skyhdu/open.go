package skyhdu

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/base/remote"
)

// maxTextHeader is some 200,000 cards: several times SCAMP's file for the largest cameras.
const maxTextHeader = 16 << 20

var fitsName = lazy.Compile(`(?i)\.(fits?|fts|fz|gz|bz2)$`)

// IsPipe reports whether a file can be read only once.
func IsPipe(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// Open returns either a FITS file, or the END-separated headers of a text file, of which there is at least one.
func Open(path string) (f *fits.File, headers []*fits.Header, err error) {
	if IsPipe(path) {
		return openPipe(path)
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, nil, fmt.Errorf("%s is a directory, and one file is needed here; name a FITS file in it, or reproject a HiPS onto a grid first", path)
	}
	if f, err = fits.Open(path); mayBeText(path, err) {
		headers, err = readText(path)
	} else if errors.Is(err, fits.ErrTruncated) {
		if h := headerAlone(path); h != nil {
			return nil, []*fits.Header{h}, nil
		}
	}
	return f, headers, err
}

// headerAlone returns the header of a FITS file that ends where its pixels would start, as SWarp's -HEADER_ONLY writes one.
func headerAlone(path string) *fits.Header {
	f, err := remote.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = f.Close() }() // only read from
	text, err := readStart(f)
	start := bytes.TrimRight(text, " ")
	if err != nil || !bytes.HasSuffix(start, []byte("END")) || len(start)%80 != len("END") {
		return nil
	}
	if headers, err := parseText(path, text); err == nil && len(headers) == 1 {
		return headers[0]
	}
	return nil
}

func openPipe(path string) (f *fits.File, headers []*fits.Header, err error) {
	pipe, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = pipe.Close() }() // only read from
	start, err := readStart(pipe)
	if err != nil {
		return nil, nil, err
	}
	if f, err = fits.OpenReader(path, io.MultiReader(bytes.NewReader(start), pipe)); mayBeText(path, err) {
		headers, err = parseText(path, start)
	}
	return f, headers, err
}

// mayBeText judges a refusal. Only its name tells a header saved without line ends from a FITS file that was cut short.
func mayBeText(path string, err error) bool {
	unreached := remote.IsURL(path) && !errors.Is(err, fits.ErrTruncated) && !errors.Is(err, fits.ErrCorrupt)
	return err != nil && (errors.Is(err, fits.ErrNotFITS) || !(fitsName.MatchString(path) || unreached))
}

func readStart(r io.Reader) ([]byte, error) { return io.ReadAll(io.LimitReader(r, maxTextHeader+1)) }

func readText(path string) ([]*fits.Header, error) {
	f, err := remote.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // only read from
	text, err := readStart(f)
	if err != nil {
		return nil, err
	}
	return parseText(path, text)
}

func parseText(path string, text []byte) ([]*fits.Header, error) {
	if len(text) > maxTextHeader {
		return nil, fmt.Errorf("%s: %w, and at over %d MiB too long for a text header", path, fits.ErrNotFITS, maxTextHeader>>20)
	}
	headers, err := fits.ParseHeaders(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	// Blank lines and comments after the last END are no header.
	hasValue := func(card fits.Card) bool { return card.Value != nil }
	if last := len(headers) - 1; last > 0 && !slices.ContainsFunc(headers[last].Cards(), hasValue) {
		headers = headers[:last]
	}
	return headers, nil
}

// TextIndex returns which of a text file's headers a selector counts to, from 0.
func TextIndex(path string, headers []*fits.Header, selector string) (int, error) {
	index, err := strconv.Atoi(selector)
	if err != nil || index < 0 || index >= len(headers) {
		return 0, fmt.Errorf("%s: no header %q; choose from [0] to [%d]", path, selector, len(headers)-1)
	}
	return index, nil
}

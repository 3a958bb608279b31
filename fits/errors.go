package fits

import (
	"errors"
	"fmt"

	"github.com/skywarp/skywarp/fits/internal/store"
)

// Errors that this package wraps, for use with [errors.Is].
var (
	// ErrNotFITS means that the content is something else: nothing, text, a web page.
	ErrNotFITS = errors.New("not a FITS file")
	// ErrTruncated means that a file ends early, or shrank while it was open.
	ErrTruncated = store.ErrTruncated
	// ErrCorrupt means that a structural keyword or compressed data cannot be right.
	ErrCorrupt = errors.New("damaged FITS")
	// ErrTooLarge means that a size is past one of the limits in docs/fits.md.
	ErrTooLarge = errors.New("too large")
	// ErrNoHDU means that a selector matches no HDU of a file.
	ErrNoHDU = errors.New("no such HDU")
)

// corruptf returns an error that is [ErrCorrupt].
func corruptf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// badKeyword says what a structural keyword holds, and what it should.
func badKeyword(h *Header, key, want string) error {
	card, ok := h.Get(key)
	if !ok {
		return corruptf("%s is missing; it must be %s", key, want)
	}
	return corruptf("%s = %s; it must be %s", key, formatValue(card.Value), want)
}

package fits

import "errors"

// Errors that this package wraps, for use with [errors.Is].
var (
	// ErrNotFITS means that the content is something else: nothing, text, a web page.
	ErrNotFITS = errors.New("not a FITS file")
	// ErrTruncated means that a file ends early, or shrank while it was open.
	ErrTruncated = errors.New("the file is cut short")
	// ErrCorrupt means that a structural keyword or compressed data cannot be right.
	ErrCorrupt = errors.New("damaged FITS")
	// ErrTooLarge means that a size is past one of the limits in docs/fits.md.
	ErrTooLarge = errors.New("too large")
	// ErrNoHDU means that a selector matches no HDU of a file.
	ErrNoHDU = errors.New("no such HDU")
)

package wcs

import (
	"fmt"

	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
)

// ErrNoWCS is the error of a header or a file that has no celestial coordinates.
var ErrNoWCS = skyhdu.ErrNoWCS

// KeywordError is the error of a WCS that is unsound, or that cannot be honoured.
type KeywordError struct {
	Keyword string // as the header spells it
	Value   any    // nil if there is none
	Reason  string // the fault, and how to mend it
	Err     error  // the cause, such as proj.ErrUnknown, or nil
}

func (e *KeywordError) Error() string {
	return textio.Printable(cardText(e.Keyword, e.Value) + ": " + e.Reason)
}

// Unwrap returns the cause.
func (e *KeywordError) Unwrap() error {
	return e.Err
}

func cardText(keyword string, value any) string {
	switch value := value.(type) {
	case nil:
		return keyword
	case string:
		return fmt.Sprintf("%s = '%s'", keyword, value)
	}
	return fmt.Sprintf("%s = %v", keyword, value)
}

package skyhdu

import (
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// Wanted says which images of a file are asked for.
type Wanted struct {
	// Selector is an index, a name, a name and a version, a pattern such as *.SCI, or "all". It may be empty.
	Selector string
	Key      string // the letter of an alternate WCS
	HeadFile bool
	// Many takes every image that fits, and not just the first.
	Many bool
	// HEALPix takes a HEALPix table where there is no sky image.
	HEALPix bool
	// IsCompanion, if set, tells the HDUs that the caller reads as companions.
	IsCompanion func(*fits.HDU) bool
}

// Choice is the images that were taken from a file.
type Choice struct {
	Taken []*fits.HDU
	// Named is set if the selector, and not the table of roles, decided.
	Named bool

	roles    []Role
	rivals   []*fits.HDU // images that would have done as well
	unplaced []*fits.HDU // images of the sky that have no WCS
}

// Choose returns the HDUs that a selector names or, without one, the science images that have a celestial WCS.
// It refuses to take many that may hold different quantities.
func Choose(f *fits.File, w Wanted) (*Choice, error) {
	c := &Choice{roles: rolesOf(f.HDUs())}
	first, err := f.Find(w.Selector)
	switch every := err != nil && strings.EqualFold(strings.TrimSpace(w.Selector), "all"); {
	case w.Selector == "" || every:
		if err = c.findSky(f, f.HDUs(), w); err == nil && w.Many && !every {
			err = c.checkAlike(w)
		}
		if maps := filter(f.HDUs(), IsHEALPix); w.HEALPix && errors.Is(err, ErrNoWCS) && len(maps) > 0 {
			c.Taken, c.rivals, c.unplaced, err = maps[:1], maps[1:], nil, nil
		}
	case err != nil && isPattern(w.Selector):
		err = c.match(f, w, err)
	case err != nil:
	case strings.EqualFold(first.Name(), strings.TrimSpace(w.Selector)):
		c.Named, c.Taken = true, namesakes(first)
	default:
		c.Named, c.Taken = true, []*fits.HDU{first}
	}
	if err != nil {
		return nil, err
	}
	if !w.Many {
		c.Taken, c.rivals = c.Taken[:1], slices.Concat(c.Taken[1:], c.rivals)
	}
	return c, nil
}

func isPattern(selector string) bool { return strings.ContainsAny(selector, "*?") }

func matches(pattern string, hdu *fits.HDU) bool {
	// A slash in a name is no folder.
	plain := func(s string) string { return strings.ReplaceAll(strings.ToUpper(strings.TrimSpace(s)), "/", "\x00") }
	matched, _ := path.Match(plain(pattern), plain(hdu.Name())) // a malformed pattern matches nothing
	return matched
}

// match takes the images whose names fit a pattern: only the science among them, if there is any.
func (c *Choice) match(f *fits.File, w Wanted, notFound error) error {
	found := filter(f.HDUs(), func(hdu *fits.HDU) bool { return isPlanar(hdu) && matches(w.Selector, hdu) })
	if len(found) == 0 {
		return notFound
	}
	if err := c.findSky(f, found, w); err != nil {
		return err
	}
	c.rivals = filter(found, func(hdu *fits.HDU) bool { return !slices.Contains(c.Taken, hdu) && !slices.Contains(c.unplaced, hdu) })
	if c.Named = true; w.Many && !c.sameRoles() {
		return c.refuse("their roles differ")
	}
	return nil
}

// findSky takes the science among some HDUs or, failing that, what there is.
func (c *Choice) findSky(f *fits.File, hdus []*fits.HDU, w Wanted) error {
	head, err := readHead(f, w.HeadFile)
	if err != nil {
		return err
	}
	key, images := strings.ToUpper(strings.TrimSpace(w.Key)), filter(hdus, isPlanar)
	for _, accepts := range []func(*fits.HDU) bool{
		func(hdu *fits.HDU) bool { return c.isSky(hdu) && (w.IsCompanion == nil || !w.IsCompanion(hdu)) },
		func(hdu *fits.HDU) bool { return !c.roles[hdu.Index()].Accompanies() },
		func(*fits.HDU) bool { return true },
	} {
		for _, hdu := range filter(images, accepts) {
			if h, _ := head.header(hdu); wcskeys.HasSky(h, key) {
				c.Taken = append(c.Taken, hdu)
			} else if c.isSky(hdu) && !slices.Contains(c.unplaced, hdu) {
				c.unplaced = append(c.unplaced, hdu)
			}
		}
		if len(c.Taken) > 0 {
			return nil
		}
	}
	return noSkyError(f, key, head)
}

func (c *Choice) isSky(hdu *fits.HDU) bool { return c.Role(hdu) == Science }

// Role returns the role of an HDU of the file.
func (c *Choice) Role(hdu *fits.HDU) Role {
	if role := c.roles[hdu.Index()]; role != Unknown {
		return role
	}
	return Science
}

func (c *Choice) sameRoles() bool {
	return !slices.ContainsFunc(c.Taken, func(hdu *fits.HDU) bool { return c.Role(hdu) != c.Role(c.Taken[0]) })
}

// checkAlike refuses images that nothing shows to be chips or exposures of one quantity.
func (c *Choice) checkAlike(w Wanted) error {
	if len(c.Taken) == 1 {
		return nil
	}
	if !c.sameRoles() {
		return c.refuse("their roles differ")
	}
	head, err := readHead(c.Taken[0].File(), w.HeadFile)
	if err != nil {
		return err
	}
	headers := make([]*fits.Header, len(c.Taken))
	for i, hdu := range c.Taken {
		headers[i], _ = head.header(hdu)
		for _, key := range []string{"BUNIT", "BTYPE", "FILTER", "FILTER1", "FILTER2", "FILTNAM1", "PUPIL", "BAND", "STOKES"} {
			if a, b := text(headers[0], key), text(headers[i], key); a != "" && b != "" && !strings.EqualFold(a, b) {
				return c.refuse(fmt.Sprintf("%s is '%s' in one and '%s' in another", key, textio.Printable(a), textio.Printable(b)))
			}
		}
		for k, earlier := range c.Taken[:i] {
			if !isRepeat(earlier, hdu) && samePlace(headers[k], headers[i]) {
				return c.refuse(fmt.Sprintf("%s and %s show the same place", Label(earlier), Label(hdu)))
			}
		}
	}
	return nil
}

func (c *Choice) refuse(reason string) error {
	return fmt.Errorf("%s: its images may hold different quantities, as %s; choose among %s with `Options.HDU`, or give it \"all\" to combine them",
		textio.Printable(c.Taken[0].File().Name()), reason, c.list(c.Taken))
}

// samePlace reports whether two headers lay their images on the same part of the sky, be it with other pixels.
func samePlace(a, b *fits.Header) bool {
	da, db := wcskeys.Describe(a, ""), wcskeys.Describe(b, "")
	number := func(d wcskeys.Description, key wcskeys.Key) float64 {
		value, _ := wcskeys.Number(d[key].Value)
		return value
	}
	shapeA, shapeB := Shape(a), Shape(b)
	for axis := range min(2, len(shapeA), len(shapeB)) {
		value, pixel := wcskeys.Key{Stem: "CRVAL", I: axis + 1}, wcskeys.Key{Stem: "CRPIX", I: axis + 1}
		slack := 0.05
		if shapeA[axis] == shapeB[axis] {
			slack = 1e-6
		}
		shareA, shareB := (number(da, pixel)-0.5)/float64(shapeA[axis]), (number(db, pixel)-0.5)/float64(shapeB[axis])
		if math.Abs(number(da, value)-number(db, value)) > 1e-8 || math.Abs(shareA-shareB) > slack {
			return false
		}
	}
	// The chips of a camera may share their reference pixel, and differ only in the way that they run from it.
	return !da.Any(func(k wcskeys.Key) bool { return k.IsLinear() && k.I <= 2 && number(da, k)*number(db, k) < 0 })
}

// Label returns the shortest selector of an HDU, in brackets.
func Label(hdu *fits.HDU) string {
	name := hdu.Name()
	alike := namesakes(hdu)
	switch twins := filter(alike, func(other *fits.HDU) bool { return other.Version() == hdu.Version() }); {
	case name == "" || len(twins) > 1:
		return fmt.Sprintf("[%d]", hdu.Index())
	case len(alike) > 1:
		return fmt.Sprintf("[%s,%d]", textio.Printable(name), hdu.Version())
	}
	return "[" + textio.Printable(name) + "]"
}

func (c *Choice) list(hdus []*fits.HDU) string {
	var labels []string
	for _, hdu := range hdus[:min(len(hdus), listedHDUs)] {
		label := Label(hdu)
		if role := c.Role(hdu); IsHEALPix(hdu) {
			label += " (HEALPix)"
		} else if !hdu.IsImage() && !isConstant(hdu) {
			label += " (table)"
		} else if role != Science {
			label += " (" + string(role) + ")"
		}
		labels = append(labels, label)
	}
	if len(hdus) > listedHDUs {
		labels = append(labels, fmt.Sprintf("and %d more", len(hdus)-listedHDUs))
	}
	return strings.Join(labels, ", ")
}

// Rivals says which image was taken where others would have done as well. It is empty if there were none.
func (c *Choice) Rivals() []string {
	if len(c.rivals) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("took %s, and passed over %s; `Options.HDU` chooses", c.list(c.Taken), c.list(c.rivals))}
}

// Notices says what was taken, and names all that was passed over but for the HDUs that are used.
func (c *Choice) Notices(used func(*fits.HDU) bool) []string {
	notices := c.Rivals()
	if role := c.Role(c.Taken[0]); !c.Named && role.Accompanies() {
		notices = append(notices, fmt.Sprintf("%s is taken as sky, as the file has no other image of it", c.list(c.Taken)))
	}
	if unplaced := filter(c.unplaced, func(hdu *fits.HDU) bool { return !used(hdu) }); len(unplaced) > 0 {
		notices = append(notices, fmt.Sprintf("passed over %s, for want of a celestial WCS", c.list(unplaced)))
	}
	left := filter(c.Taken[0].File().HDUs(), func(hdu *fits.HDU) bool {
		holdsData := len(Shape(hdu.Header())) > 0 || isConstant(hdu)
		// Whoever names an image knows that the others are left, but may count on the tables.
		return holdsData && !IsLookupTable(hdu) && !used(hdu) && !(c.Named && (hdu.IsImage() || isConstant(hdu))) &&
			!slices.Contains(c.Taken, hdu) && !slices.Contains(c.rivals, hdu) && !slices.Contains(c.unplaced, hdu)
	})
	if len(left) == 0 {
		return notices
	}
	notice := fmt.Sprintf("took %s, and passed over %s", c.list(c.Taken), c.list(left))
	if len(notices) > 0 {
		notice = "also passed over " + c.list(left)
	}
	return append(notices, notice)
}

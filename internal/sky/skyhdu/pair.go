package skyhdu

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/textio"
)

// Names reports whether a companion's selector may stand for an HDU: ERR does for ERR, DET11.ERR and ERR2.
func Names(selector string, hdu *fits.HDU) bool {
	name, _, _ := strings.Cut(selector, ",")
	_, contains := without(words(hdu.Name()), words(name))
	return selector == strconv.Itoa(hdu.Index()) || matches(name, hdu) || (contains && !isIndex(name) && OwnRole(hdu) != Science)
}

func isIndex(selector string) bool {
	_, err := strconv.Atoi(selector)
	return err == nil
}

// without returns the words of a name less a run of them, if it holds that run.
func without(name, run []string) ([]string, bool) {
	for i := len(name) - len(run); len(run) > 0 && i >= 0; i-- {
		if slices.Equal(name[i:i+len(run)], run) {
			return slices.Concat(name[:i], name[i+len(run):]), true
		}
	}
	return name, false
}

// Companion returns the HDU of a file that a selector names for an image. A bare name or a pattern
// pairs with the image's own chip: by ESO's cards, by the rest of the name, by EXTVER or by order.
func Companion(of *fits.HDU, f *fits.File, selector string) (*fits.HDU, error) {
	if isIndex(selector) || strings.Contains(selector, ",") {
		return f.Find(selector)
	}
	for key := range esoPointers {
		if name := text(of.Header(), key); name != "" {
			if hdu, err := f.Find(name); err == nil && (Names(selector, hdu) || strings.EqualFold(selector, key)) && len(namesakes(hdu)) == 1 {
				return hdu, nil
			}
		}
	}
	found := filter(f.HDUs(), func(hdu *fits.HDU) bool {
		return hdu != of && (hdu.IsImage() || isConstant(hdu)) && Names(selector, hdu)
	})
	if len(found) == 0 {
		return f.Find(selector)
	}
	if exact := filter(found, func(hdu *fits.HDU) bool { return strings.EqualFold(hdu.Name(), strings.TrimSpace(selector)) }); len(exact) > 0 {
		found = exact
	} else if found = ownedBy(of, found); len(found) == 0 {
		return nil, fmt.Errorf("%s has no %s for %s; name one in full", textio.Printable(f.Name()), selector, Label(of))
	}
	if hdu := pairByPlace(of, found); hdu != nil {
		return hdu, nil
	}
	return nil, fmt.Errorf("%s: cannot tell which %s goes with %s; give each image its own, with the same EXTVER, or name one by its number",
		textio.Printable(f.Name()), selector, Label(of))
}

// ownedBy returns the HDUs whose names, less their roles, are that of an image or end it: ERROR Q for STOKES Q.
func ownedBy(of *fits.HDU, hdus []*fits.HDU) []*fits.HDU {
	_, chip := nameRole(of.Name())
	owner := func(hdu *fits.HDU) []string {
		role, rest := nameRole(hdu.Name())
		if role == Unknown && len(rest) > 0 {
			return rest[:len(rest)-1]
		}
		return rest
	}
	whole := words(of.Name())
	if own := filter(hdus, func(hdu *fits.HDU) bool { return slices.Equal(owner(hdu), chip) || slices.Equal(owner(hdu), whole) }); len(own) > 0 {
		return own
	}
	return filter(hdus, func(hdu *fits.HDU) bool {
		rest := owner(hdu)
		return len(rest) <= len(chip) && slices.Equal(rest, chip[len(chip)-len(rest):])
	})
}

func namesakes(hdu *fits.HDU) []*fits.HDU {
	return filter(hdu.File().HDUs(), func(other *fits.HDU) bool { return strings.EqualFold(other.Name(), hdu.Name()) })
}

// pairByPlace chooses among companions that their names do not tell apart. It is nil if nothing else does.
func pairByPlace(of *fits.HDU, found []*fits.HDU) *fits.HDU {
	_, owner := nameRole(found[0].Name())
	chips := filter(of.File().HDUs(), func(hdu *fits.HDU) bool {
		if hdu == of || (isPlanar(hdu) && strings.EqualFold(hdu.Name(), of.Name()) && !slices.Contains(found, hdu) && of.Name() != "") {
			return true
		}
		role := OwnRole(hdu)
		return len(owner) == 0 && (role == Science || role == Unknown) && !slices.Contains(found, hdu) &&
			(isRepeat(hdu, of) || (hasOwnSky(hdu) && !samePlace(hdu.Header(), of.Header())))
	})
	sameVersion := func(hdu *fits.HDU) bool { return hdu.Version() == of.Version() }
	own := filter(found, sameVersion)
	switch {
	case len(own) == 1 && len(filter(chips, sameVersion)) == 1:
		return own[0]
	case len(found) == len(chips) && (len(chips) > 1 || !found[0].Header().Has("EXTVER") || !of.Header().Has("EXTVER")):
		return found[slices.Index(chips, of)]
	}
	return nil
}

// Counterpart returns the image of another file that goes with an image, and whether that was only its first of several.
func Counterpart(of *fits.HDU, f *fits.File) (hdu *fits.HDU, guessed bool, err error) {
	images := filter(f.HDUs(), isPlanar)
	if len(words(of.Name())) > 0 {
		twins := filter(images, func(hdu *fits.HDU) bool {
			return strings.EqualFold(hdu.Name(), of.Name()) && hdu.Version() == of.Version()
		})
		if _, chip := nameRole(of.Name()); len(twins) == 0 && len(chip) > 0 {
			twins = filter(images, func(hdu *fits.HDU) bool { _, owner := nameRole(hdu.Name()); return slices.Equal(owner, chip) })
		}
		if len(twins) == 1 {
			return twins[0], false, nil
		}
	}
	// Else the n-th image goes with the n-th, whatever empty HDUs or tables lie between.
	own := filter(of.File().HDUs(), isPlanar)
	if roles := Roles(of.File()); len(own) != len(images) {
		own = filter(own, func(hdu *fits.HDU) bool { return roles[hdu.Index()] == roles[of.Index()] })
	}
	if place := slices.Index(own, of); place >= 0 && (len(own) == len(images) || (len(own) == 1 && len(images) > 0)) {
		hdu = images[place]
		if len(own) == 1 || strings.EqualFold(hdu.Name(), of.Name()) || !isRepeat(hdu, of) || !hasImageNamed(own, hdu.Name()) {
			return hdu, len(own) != len(images), nil
		}
	}
	return nil, false, fmt.Errorf("%s has %d images for the input's %d, and none that is named for %s; choose one, as in %[1]s[1]",
		textio.Printable(f.Name()), len(images), len(own), Label(of))
}

func hasImageNamed(hdus []*fits.HDU, name string) bool {
	return slices.ContainsFunc(hdus, func(hdu *fits.HDU) bool { return strings.EqualFold(hdu.Name(), name) })
}

// isAnotherImage reports whether an HDU holds pixels, and is neither an image itself nor a lookup table.
func isAnotherImage(hdu, than *fits.HDU) bool {
	return hdu != than && (isPlanar(hdu) || isConstant(hdu))
}

// Belonging returns the HDUs of an image's file that tell more of its pixels: its errors, flags, weights and the like.
func Belonging(of *fits.HDU) []*fits.HDU {
	hdus, roles := of.File().HDUs(), Roles(of.File())
	isScience := func(hdu *fits.HDU) bool { return roles[hdu.Index()] == Science || roles[hdu.Index()] == Unknown }
	others := filter(hdus, func(hdu *fits.HDU) bool { return isAnotherImage(hdu, of) })
	if !isScience(of) {
		return nil
	}
	if !slices.ContainsFunc(others, isScience) {
		return others
	}
	owned := ownedBy(of, slices.DeleteFunc(slices.Clone(others), isScience))
	return filter(others, func(hdu *fits.HDU) bool {
		for key := range esoPointers {
			if name := text(of.Header(), key); name != "" && strings.EqualFold(name, hdu.Name()) && len(namesakes(hdu)) == 1 {
				return true
			}
		}
		alike := filter(owned, func(other *fits.HDU) bool { return strings.EqualFold(other.Name(), hdu.Name()) })
		return slices.Contains(alike, hdu) && pairByPlace(of, alike) == hdu
	})
}

// LeftBehind returns the labels of the HDUs that hold data, and are neither kept nor part of another image than this.
func LeftBehind(of *fits.HDU, kept func(*fits.HDU) bool) (labels []string) {
	roles := Roles(of.File())
	alone := !slices.ContainsFunc(of.File().HDUs(), func(hdu *fits.HDU) bool { return isAnotherImage(hdu, of) && roles[hdu.Index()] == Science })
	for _, hdu := range of.File().HDUs() {
		if hdu != of && !kept(hdu) && len(Shape(hdu.Header())) > 0 && !IsLookupTable(hdu) && (alone || !hdu.IsImage()) && len(labels) < listedHDUs {
			labels = append(labels, Label(hdu))
		}
	}
	return labels
}

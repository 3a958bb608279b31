package source

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
)

// Companion is an HDU that the options name beside an image.
type Companion struct {
	HDU        *fits.HDU
	What, Kind string // as in "weight map" and [Variance]
	Regridded  bool   // it lies on other pixels than the image
}

// Companions returns those that the options name.
func (d *Data) Companions() []Companion { return d.named }

// Reads reports whether an HDU of the image's own file is one of its companions or tables.
func (d *Data) Reads(hdu *fits.HDU) bool { return slices.Contains(d.companions, hdu.Index()) }

// openCompanion returns the companion of an image, on the image's own pixels.
func (d *Data) openCompanion(of *fits.HDU, spec, what string, open opener) (*plane, error) {
	hdu, guessed, err := findCompanion(of, spec, open)
	if err != nil {
		return nil, err
	}
	if hdu == of {
		return nil, errors.New("that is the image itself; name another HDU or file")
	}
	if guessed {
		d.warn("its %s (%s) has several images, of which %s is taken; a name that ends in [HDU] chooses", what, spec, skyhdu.Label(hdu))
	}
	kind := map[string]string{"uncertainty": d.options.UncertaintyKind, "weight map": cmp.Or(d.options.WeightKind, InverseVariance)}[what]
	role := skyhdu.OwnRole(hdu)
	if marked := map[skyhdu.Role]string{skyhdu.Error: Sigma, skyhdu.Variance: Variance, skyhdu.Weight: InverseVariance}[role]; kind != "" && marked != "" && marked != kind {
		d.warn("its %s (%s) is read as %s, though its header gives it the role of %s", what, spec, kind, role)
	}
	if own, image := meaning.UnitOf(hdu.Header()), meaning.UnitOf(d.Header); what == "uncertainty" && own != "" && image != "" && !own.IsMadeOf(image) {
		d.warn("its uncertainty (%s) has BUNIT = '%s', but is taken to go with the image's '%s'; convert it if it does not", spec, textio.Printable(string(own)), textio.Printable(string(image)))
	}
	if hdu.File() == of.File() {
		d.companions = append(d.companions, hdu.Index())
	}
	p, shape, err := companionPlane(hdu)
	if err != nil {
		return nil, err
	}
	d.named = append(d.named, Companion{HDU: hdu, What: what, Kind: kind})
	if p.image != nil {
		d.warnOfOtherChannels(of, hdu, what)
		if moved, err := d.regridIfNeeded(p, of, hdu, what); moved || err != nil {
			d.named[len(d.named)-1].Regridded = true
			return p, err
		}
	}
	x, y := d.WCS.Axes()
	return p, p.fit(shape, skyhdu.Shape(of.Header()), x, y, hdu)
}

// companionPlane returns an HDU's pixels and their shape.
func companionPlane(hdu *fits.HDU) (p *plane, shape []int, err error) {
	h := hdu.Header()
	zero, _ := h.Float("BZERO")
	p = &plane{offset: zero != 0}
	// HST stores a plane of one value as a header alone.
	if value, constant := h.Float("PIXVALUE"); constant && !hdu.IsImage() {
		width, _ := h.Int("NPIX1")
		height, _ := h.Int("NPIX2")
		p.memory = value
		p.bitpix, _ = h.Int("BITPIX")
		return p, []int{width, height}, nil
	}
	if p.image, err = hdu.Image(); err != nil {
		return nil, nil, err
	}
	if p.stretch, err = asinhOf(h); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", hdu, err)
	}
	p.bitpix = p.image.Bitpix()
	return p, p.image.Shape(), nil
}

// longAxes returns the places and the lengths of the axes that are longer than 1.
func longAxes(shape []int) (places, lengths []int) {
	for place, length := range shape {
		if length != 1 {
			places, lengths = append(places, place), append(lengths, length)
		}
	}
	return places, lengths
}

// fit lays a companion on an image whose celestial axes are x and y, pixel for pixel. Axes of length 1 do not count.
func (p *plane) fit(own, image []int, x, y int, hdu *fits.HDU) error {
	ownPlaces, ownLengths := longAxes(own)
	places, lengths := longAxes(image)
	if _, sky := longAxes([]int{image[x], image[y]}); !slices.Equal(ownLengths, lengths) {
		if !slices.Equal(ownLengths, sky) {
			return fmt.Errorf("%s has the shape %v, and must match the image's %v or have a WCS of its own", hdu, own, image)
		}
		p.flat, places = true, slices.DeleteFunc([]int{x, y}, func(axis int) bool { return image[axis] == 1 })
	}
	if p.image == nil {
		return nil
	}
	// A celestial axis of length 1 takes any such axis of the companion's.
	axes, spare := [2]int{}, 0
	for k, axis := range [2]int{x, y} {
		if at := slices.Index(places, axis); at >= 0 {
			axes[k] = ownPlaces[at]
			continue
		}
		for slices.Contains(ownPlaces, spare) {
			spare++
		}
		axes[k], spare = spare, spare+1
	}
	if max(axes[0], axes[1]) >= len(own) {
		return fmt.Errorf("%s has the shape %v; give it two axes, as the image has", hdu, own)
	}
	p.image = p.image.WithAxes(axes[0], axes[1])
	return nil
}

// findCompanion follows a name in any of its forms. It says if it had to take the first of several images.
func findCompanion(of *fits.HDU, spec string, open opener) (hdu *fits.HDU, guessed bool, err error) {
	file := of.File()
	path, selector := fits.SplitName(remote.Name(spec))
	switch formOf(spec) {
	case inSameFile:
		path, selector = "", strings.Trim(spec, "[]")
	case bySuffix, byReplacement:
		path, err = pathBeside(file.Name(), path)
	}
	if path != "" {
		file, err = open(path)
	}
	if err != nil {
		return nil, false, err
	}
	if selector == "" {
		return skyhdu.Counterpart(of, file)
	}
	hdu, err = skyhdu.Companion(of, file, selector)
	return hdu, false, err
}

// isCompanion reports whether the options name an HDU as the companion of an image in its file.
func (o *Options) isCompanion(hdu *fits.HDU) bool {
	return slices.ContainsFunc(o.companions(), func(spec *string) bool {
		return formOf(*spec) == inSameFile && skyhdu.Names(strings.Trim(*spec, "[]"), hdu)
	})
}

package source

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/abspath"
)

// isHDU tells "ERR", "[SCI,2]" and "3" from the name of a file, which has a dot or a folder.
func isHDU(spec string) bool {
	return strings.HasPrefix(spec, "[") || !strings.ContainsAny(spec, `./\`)
}

// Absolute returns the options with the names of files made to hold from any folder.
func (o Options) Absolute() (_ Options, err error) {
	for _, spec := range []*string{&o.Uncertainty, &o.Flags, &o.WeightMap} {
		if !isHDU(*spec) && !isSuffix(*spec) && err == nil {
			*spec, err = abspath.Of(*spec)
		}
	}
	return o, err
}

// isSuffix tells ".weight.fits" and "_rms.fits" from the name of a file.
func isSuffix(spec string) bool {
	path, _ := fits.SplitName(spec)
	return strings.IndexAny(path, "._-") == 0 && !strings.ContainsAny(path, `/\`)
}

var extensions = []string{".fits", ".fit", ".fts"}

// stem returns a path without its FITS and compression extensions.
func stem(path string) (string, bool) {
	lower, packed := strings.ToLower(path), false
	for _, packing := range []string{".gz", ".bz2", ".fz"} {
		if rest, found := strings.CutSuffix(lower, packing); found {
			lower, packed = rest, packing == ".fz"
			path = path[:len(path)-len(packing)]
		}
	}
	for _, extension := range extensions {
		if strings.HasSuffix(lower, extension) {
			return path[:len(path)-len(extension)], true
		}
	}
	return path, packed
}

func openCompanion(of *fits.HDU, spec string, open opener, shape []int, x, y int) (*plane, error) {
	hdu, err := findCompanion(of, spec, open)
	if err != nil {
		return nil, err
	}
	if hdu == of {
		return nil, fmt.Errorf("that is the image itself; name another HDU or file")
	}
	p, own, err := companionPlane(hdu)
	switch {
	case err != nil:
		return nil, err
	case slices.Equal(own, shape):
		if p.image != nil {
			p.image = p.image.WithAxes(x, y)
		}
	case slices.Equal(own, []int{shape[x], shape[y]}):
		p.flat = true
	default:
		return nil, fmt.Errorf("%s has the shape %v, and must match the image's %v", hdu, own, shape)
	}
	return p, nil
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
	p.bitpix = p.image.Bitpix()
	return p, p.image.Shape(), nil
}

// findCompanion takes an HDU of the same file, a suffix to its name, or another file.
func findCompanion(of *fits.HDU, spec string, open opener) (*fits.HDU, error) {
	file := of.File()
	path, selector := fits.SplitName(spec)
	if isHDU(spec) {
		path, selector = "", strings.Trim(spec, "[]")
	} else if isSuffix(spec) {
		base, _ := stem(file.Name())
		path = base + path
		// A packed image's companion is often packed too.
		if _, err := stampOf(path); err != nil {
			if packed, err := stampOf(path + filepath.Ext(file.Name())); err == nil {
				path = packed.Path
			}
		}
	}
	if path != "" {
		var err error
		if file, err = open(path); err != nil {
			return nil, err
		}
	}
	if selector != "" {
		// ERR means the one that goes with this SCI.
		if _, err := strconv.Atoi(selector); err != nil && !strings.Contains(selector, ",") {
			if hdu, err := file.Find(fmt.Sprintf("%s,%d", selector, of.Version())); err == nil || of.Version() > 1 {
				return hdu, err
			}
		}
		return file.Find(selector)
	}
	namesakes := slices.DeleteFunc(imagesOf(file, of.Name()), func(hdu *fits.HDU) bool { return hdu.Version() != of.Version() })
	if of.Name() != "" && len(namesakes) == 1 {
		return namesakes[0], nil
	}
	// Else the n-th image goes with the n-th, whatever empty HDUs or tables lie between.
	own, images := imagesOf(of.File(), ""), imagesOf(file, "")
	if len(own) != len(images) {
		own = imagesOf(of.File(), of.Name())
	}
	if place := slices.Index(own, of); len(own) == len(images) || (len(own) == 1 && len(images) > 0) {
		return images[place], nil
	}
	return nil, fmt.Errorf("%s has %d images for the input's %d; choose one, as in %s[1]", path, len(images), len(own), spec)
}

func imagesOf(f *fits.File, name string) (images []*fits.HDU) {
	for _, hdu := range f.HDUs() {
		if hdu.IsImage() && (name == "" || hdu.Name() == name) {
			images = append(images, hdu)
		}
	}
	return images
}

// companionNames are the EXTNAMEs that custom gives to planes that are not the sky.
var companionNames = strings.Fields("WHT WEIGHT WEIGHTS WGT ERR ERROR UNCERT SIGMA RMS VAR VARIANCE IVAR INVVAR DQ MASK FLAGS CTX CON FOOTPRINT COUNT")

// isCompanion reports whether an HDU has such a name, or is one that the options name.
func (o *Options) isCompanion(hdu *fits.HDU) bool {
	name := strings.ToUpper(hdu.Name())
	return slices.Contains(companionNames, name) || slices.ContainsFunc([]string{o.Uncertainty, o.Flags, o.WeightMap}, func(spec string) bool {
		selector, _, _ := strings.Cut(strings.Trim(spec, "[]"), ",")
		return spec != "" && isHDU(spec) && (strings.EqualFold(selector, name) || selector == strconv.Itoa(hdu.Index()))
	})
}

// FitsFloat32 reports whether a variance or a weight leaves float32 room to work with it.
func FitsFloat32(v float64) bool { return v > 1e-28 && v < 1e28 }

// outgrowsFloat32 looks in a few rows for variances or weights that are too small or too large, as in cgs units.
func (d *Data) outgrowsFloat32(fluxScale float64) (bool, error) {
	g := d.Geometry
	for p, kind := range map[*plane]string{d.uncertainty: d.options.UncertaintyKind, d.weight: cmp.Or(d.options.WeightKind, InverseVariance)} {
		if p == nil || p.image == nil {
			continue
		}
		row, fitting, outgrowing := make([]float64, min(g.Width, 1<<14)), 0, 0
		for _, eighths := range []int{4, 2, 6, 1, 7, 3, 5} {
			x, y := (g.Width-len(row))/2, g.Height*eighths/8
			if err := readInside(p, row, len(row), image.Rect(x, y, x+len(row), y+1), request{geometry: g}); err != nil {
				return false, err
			}
			toVariance(row, kind)
			for _, v := range row {
				if FitsFloat32(v) && FitsFloat32(v*fluxScale*fluxScale) {
					fitting++
				} else if v > 0 && !math.IsInf(v, 0) {
					outgrowing++
					if v < 1 {
						return true, nil
					}
				}
			}
			if fitting+outgrowing > len(row) {
				break
			}
		}
		if outgrowing > fitting { // a few huge ones only mark bad pixels
			return true, nil
		}
	}
	return !FitsFloat32(fluxScale * fluxScale), nil
}

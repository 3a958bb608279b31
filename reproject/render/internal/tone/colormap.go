// Package tone turns values into colours: limits, then a stretch, then a colour map.
package tone

import (
	"fmt"
	"image/color"
	"math"
	"strings"
)

// knots returns evenly spaced colours of a map. Those of the first four are
// every 17th of matplotlib's, which are in the public domain (CC0).
func knots(name string) []uint32 {
	switch name {
	case "viridis":
		return []uint32{
			0x440154, 0x481a6c, 0x472f7d, 0x414487, 0x39568c, 0x31688e, 0x2a788e, 0x23888e,
			0x1f988b, 0x22a884, 0x35b779, 0x54c568, 0x7ad151, 0xa5db36, 0xd2e21b, 0xfde725,
		}
	case "magma":
		return []uint32{
			0x000004, 0x0b0924, 0x20114b, 0x3b0f70, 0x57157e, 0x721f81, 0x8c2981, 0xa8327d,
			0xc43c75, 0xde4968, 0xf1605d, 0xfa7f5e, 0xfe9f6d, 0xfebf84, 0xfddea0, 0xfcfdbf,
		}
	case "inferno":
		return []uint32{
			0x000004, 0x0c0826, 0x240c4f, 0x420a68, 0x5d126e, 0x781c6d, 0x932667, 0xae305c,
			0xc73e4c, 0xdd513a, 0xed6925, 0xf8850f, 0xfca50a, 0xfac62d, 0xf2e661, 0xfcffa4,
		}
	case "cividis":
		return []uint32{
			0x00224e, 0x002e6c, 0x1e3a6f, 0x35456c, 0x47516c, 0x575d6d, 0x666970, 0x757575,
			0x848279, 0x948e77, 0xa59c74, 0xb7a96e, 0xc8b866, 0xdbc75a, 0xeed649, 0xfee838,
		}
	case "gray", "grey":
		return []uint32{0x000000, 0xffffff}
	case "sea":
		return []uint32{0xd5ecc6, 0x93d2b9, 0x53b0c1, 0x2f85b8, 0x2b549c, 0x232869}
	case "slate":
		return []uint32{0xe6e9ee, 0x737d8c}
	case "balance":
		return []uint32{0x1f4690, 0x4f8bc2, 0xa9c8e0, 0xf4f2ef, 0xecb49a, 0xcf644a, 0x8c1a26}
	}
	return nil
}

// ColorMap is a ramp of colours.
type ColorMap [256]color.RGBA

// NewColorMap returns a map by name. The ending "_r" reverses it.
func NewColorMap(name string) (*ColorMap, error) {
	base, reversed := strings.CutSuffix(strings.ToLower(name), "_r")
	colors := knots(base)
	if colors == nil {
		return nil, fmt.Errorf("unknown colour map %q; use magma, inferno, viridis, cividis, gray, sea, slate or balance, with _r to reverse it", name)
	}
	m := &ColorMap{}
	for i := range m {
		place := float64(i) / 255
		if reversed {
			place = 1 - place
		}
		place *= float64(len(colors) - 1)
		k := min(int(place), len(colors)-2)
		channel := func(shift int) uint8 {
			from, to := float64(colors[k]>>shift&255), float64(colors[k+1]>>shift&255)
			return uint8(math.Round(from + (to-from)*(place-float64(k))))
		}
		m[i] = color.RGBA{R: channel(16), G: channel(8), B: channel(0), A: 255}
	}
	return m, nil
}

// At returns the colour of a level from 0 to 1.
func (m *ColorMap) At(level float64) color.RGBA { return m[Byte(level)] }

// Byte rounds a level from 0 to 1.
func Byte(level float64) uint8 { return uint8(level*255 + 0.5) }

// IsGray reports whether the map has little hue, so that no grey stands apart from it.
func (m *ColorMap) IsGray() bool {
	for _, c := range m {
		if max(c.R, c.G, c.B)-min(c.R, c.G, c.B) > 32 {
			return false
		}
	}
	return true
}

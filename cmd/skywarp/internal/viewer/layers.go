package viewer

import (
	"fmt"
	"slices"

	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

// description is what the page needs to fill its menus.
type description struct {
	Layers      []layerDescription `json:"layers"`
	Projections [][2]string        `json:"projections"` // the code and the name of each
	MostSide    int                `json:"mostSide"`
	MostPixels  int                `json:"mostPixels"`
}

type layerDescription struct {
	Name     string `json:"name"`
	Detail   string `json:"detail"`
	Panorama bool   `json:"panorama"`
	Images   int    `json:"images"`
	Slices   int    `json:"slices"`
	// Frames are those that it can be seen in.
	Frames []string `json:"frames"`
}

func (s *Server) describe() description {
	d := description{MostSide: mostSide, MostPixels: mostPixels}
	for _, code := range projections {
		info, _ := proj.Lookup(code)
		d.Projections = append(d.Projections, [2]string{code, info.Name})
	}
	frames := []frame.Frame{frame.ICRS(), frame.FK5(2000), frame.FK4(1950), frame.Galactic(), frame.Ecliptic(), frame.Supergalactic()}
	for _, l := range s.layers {
		if own := l.Scene.Summary().Frame; !slices.Contains(frames, own) {
			frames = append(frames, own)
		}
	}
	for _, l := range s.layers {
		summary := l.Scene.Summary()
		layer := layerDescription{Name: s.text(l.Name), Panorama: summary.Panorama, Images: summary.Images, Slices: summary.Slices}
		kind := "Image"
		switch {
		case summary.Panorama:
			kind = "Panorama"
		case summary.Images > 1:
			kind = fmt.Sprintf("Mean of %d images", summary.Images)
		case summary.Images == 0:
			kind = "Sky map"
		case summary.Slices > 1:
			kind = "Cube"
		}
		layer.Detail = kind + " · " + formatAngle(summary.Scale) + " pixels"
		for _, f := range frames {
			if _, err := frame.NewTransform(summary.Frame, f); err == nil {
				layer.Frames = append(layer.Frames, f.String())
			}
		}
		d.Layers = append(d.Layers, layer)
	}
	return d
}

// text makes a name, or words from a header, fit to be shown.
func (s *Server) text(untrusted string) string { return textio.Printable(s.censor(untrusted)) }

// formatAngle writes an angle to three digits.
func formatAngle(degrees float64) string {
	switch {
	case degrees >= 1:
		return fmt.Sprintf("%.3g°", degrees)
	case degrees >= 1.0/60:
		return fmt.Sprintf("%.3g′", degrees*60)
	case degrees >= 0.01/3600:
		return fmt.Sprintf("%.3g″", degrees*3600)
	}
	return fmt.Sprintf("%.3g mas", degrees*3600e3)
}

// axisNames returns the short names of a frame's longitude and latitude.
func axisNames(f frame.Frame, panorama bool) [2]string {
	switch {
	case panorama:
		return [2]string{"Yaw", "Pitch"}
	case angle.InHours(f):
		return [2]string{"RA", "Dec"}
	case f == frame.Galactic():
		return [2]string{"l", "b"}
	}
	return [2]string{"Lon", "Lat"}
}

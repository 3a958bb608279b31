package viewer

import (
	"fmt"
	"math"
	"net/http"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/wcs/frame"
)

// readout is what lies under the pointer, as text. It is empty off the sky.
type readout struct {
	Axes        [2]string `json:"axes"`
	Degrees     [2]string `json:"degrees"`
	Sexagesimal string    `json:"sexagesimal"`
	Value       string    `json:"value"`
	// IsNumber says that the value has the layer's unit.
	IsNumber bool `json:"isNumber"`
	// Pixel counts from 1, as pix2sky does. Source says whose it is, in a mosaic.
	Pixel  string `json:"pixel"`
	Source string `json:"source"`
}

func (s *Server) servePoint(w http.ResponseWriter, q *request) error {
	at := scene.Point{q.number("x", 0, 0, mostSide), q.number("y", 0, 0, mostSide)}
	slice := q.slice()
	if q.err != nil {
		return q.err
	}
	c, err := q.camera()
	if err != nil {
		return err
	}
	r := readout{Axes: axisNames(q.view.Frame, q.summary.Panorama)}
	direction, onSky := c.Direction(at)
	if !onSky {
		return writeJSON(w, r)
	}
	r.setPosition(direction, q.view, q.summary.Scale)
	toOwn, err := frame.NewTransform(q.view.Frame, q.summary.Frame)
	if err != nil {
		return err
	}
	reading, err := q.layer.Scene.Probe(q.ctx, toOwn.Apply(direction), slice)
	if err != nil {
		return err
	}
	r.setValue(reading)
	switch {
	case reading.Images > 1:
		r.Source = fmt.Sprintf("mean of the %d images here", reading.Images)
	case reading.Images == 1:
		if r.Pixel = fmt.Sprintf("%.2f %.2f", reading.Pixel[0], reading.Pixel[1]); q.summary.Images > 1 {
			r.Source = filepath.Base(s.text(reading.Name))
		}
	}
	return writeJSON(w, r)
}

// setPosition gives the digits that tell a tenth of a pixel, of the view or of the data, whichever is finer.
func (r *readout) setPosition(direction r3.Vec, v scene.View, dataScale float64) {
	lon, lat := frame.LonLat(direction)
	step := min(v.Scale, dataScale) / 10
	decimals := func(step float64) int { return max(0, -int(math.Floor(math.Log10(step)))) }
	if unit := math.Pow10(-decimals(step)); lon >= 360-unit/2 {
		lon = 0
	}
	r.Degrees = [2]string{fmt.Sprintf("%.*f", decimals(step), lon), fmt.Sprintf("%+.*f", decimals(step), lat)}
	switch seconds := min(decimals(step*3600), 8); {
	case angle.InHours(v.Frame):
		r.Sexagesimal = angle.FormatLon(lon, true, seconds+1) + " " + angle.FormatLat(lat, seconds)
	case v.Frame.Kind() == "HP":
		r.Sexagesimal = fmt.Sprintf("%+.*f″ %+.*f″", seconds, math.Remainder(lon, 360)*3600, seconds, lat*3600)
	}
}

func (r *readout) setValue(reading scene.Reading) {
	var words []string
	for _, v := range reading.Values {
		format := byte('g')
		if math.Abs(v) >= 1 && math.Abs(v) < 1e12 {
			format = 'f'
		}
		words = append(words, strconv.FormatFloat(v, format, -1, reading.Bits))
	}
	switch r.Value = strings.Join(words, " "); {
	case r.Value == "NaN":
		r.Value = "blank"
	case len(words) == 1:
		r.IsNumber = true
	case len(words) == 3:
		r.Source = "red, green, blue"
	}
}

package viewer

import (
	"fmt"
	"math"
	"net/http"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

const mostMoves = 64

// viewAnswer is a view after some moves.
type viewAnswer struct {
	// Place has the view's numbers as the address holds them.
	Place      map[string]string `json:"place"`
	Projection string            `json:"projection"`
	// North is how far clockwise from the top it lies, in degrees.
	North float64 `json:"north"`
	Pixel string  `json:"pixel"`
	// Command writes the view to a file. It is empty if none can.
	Command string `json:"command"`
}

// serveView applies each move in turn, and answers with the view that they lead to.
func (s *Server) serveView(w http.ResponseWriter, q *request) error {
	moves := q.values["move"]
	if len(moves) > mostMoves {
		return fmt.Errorf("%d moves are more than the %d that a request may have", len(moves), mostMoves)
	}
	for _, move := range moves {
		if err := q.apply(move); err != nil {
			return err
		}
		q.tidy()
	}
	place := q.round()
	if _, err := q.camera(); err != nil {
		return err
	}
	v := q.projected()
	a := viewAnswer{Place: place, Projection: v.Projection, North: -v.Rotation, Pixel: formatAngle(v.Scale), Command: command(q.layer, v)}
	if v.Frame.System() == frame.SystemOther {
		a.North = v.Rotation // its grids are mirrored
	}
	return writeJSON(w, a)
}

// round drops the digits that move no pixel by more than about a thousandth, and returns the rest.
func (q *request) round() map[string]string {
	v := &q.view
	rounded := func(x float64, format byte, digits int) float64 {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, format, digits, 64), 64)
		return x
	}
	// A longitude also turns a view of the pole, by the same angle.
	decimals := max(5, 3-int(math.Floor(math.Log10(v.Scale))))
	v.Lon, v.Lat = rounded(v.Lon, 'f', decimals), rounded(v.Lat, 'f', decimals)
	v.Scale, v.Rotation = rounded(v.Scale, 'g', 7), rounded(v.Rotation, 'f', 5)
	q.tidy()
	return map[string]string{
		"frame": v.Frame.String(), "lon": decimal(v.Lon), "lat": decimal(v.Lat), "scale": decimal(v.Scale), "rotation": decimal(v.Rotation),
	}
}

// decimal writes the fewest digits that give a number back, with no exponent and no minus zero.
func decimal(x float64) string {
	if x == 0 {
		return "0"
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// apply makes one of these moves:
//
//	drag X0 Y0 X1 Y1   bring what is at one point to another
//	zoom FACTOR X Y    magnify about a point
//	goto POSITION      as for --center
//	frame NAME
//	north
//	home
func (q *request) apply(move string) error {
	verb, rest, _ := strings.Cut(move, " ")
	var n []float64
	for _, word := range strings.Fields(rest) {
		if x, err := strconv.ParseFloat(word, 64); err == nil && math.Abs(x) <= 1e6 {
			n = append(n, x)
		}
	}
	numbers := func(count int) bool { return len(n) == count && len(strings.Fields(rest)) == count }
	switch {
	case verb == "drag" && numbers(4):
		return q.drag(scene.Point{n[0], n[1]}, scene.Point{n[2], n[3]})
	case verb == "zoom" && numbers(3) && n[0] > 0:
		return q.zoom(n[0], scene.Point{n[1], n[2]})
	case verb == "goto":
		return q.goTo(rest)
	case verb == "frame":
		return q.changeFrame(rest)
	case move == "north":
		q.view.Rotation = 0
		return nil
	case move == "home":
		shown, home := q.view, q.layer.Scene.Home(q.view.Width, q.view.Height)
		q.view, q.view.Projection = home, shown.Projection
		// The whole sky is best seen from the origin of whichever frame is shown.
		if home.Lon == 0 && home.Lat == 0 && home.Scale*float64(home.Width) > 300 {
			q.view.Frame = shown.Frame
		}
		return q.changeFrame(shown.Frame.String())
	}
	return fmt.Errorf("%.40q is no move", move)
}

func (q *request) drag(from, to scene.Point) error {
	c, err := q.camera()
	if err != nil {
		return err
	}
	// Off the sky there is nothing to hold, so the middle moves instead, by as much of the way as is on the sky.
	middle, way := scene.Point{float64(q.view.Width) / 2, float64(q.view.Height) / 2}, scene.Point{to[0] - from[0], to[1] - from[1]}
	for range 30 {
		held, isHeld := c.Direction(from)
		target, isTarget := c.Direction(to)
		if isHeld && isTarget {
			info, _ := proj.Lookup(q.projected().Projection)
			if turned, reached := bring(q.view, held, target, info.Zenithal); reached || from == middle {
				q.view = turned
				return nil
			}
		}
		from, to, way = middle, scene.Point{middle[0] + way[0], middle[1] + way[1]}, scene.Point{way[0] / 2, way[1] / 2}
	}
	return nil
}

func (q *request) zoom(factor float64, at scene.Point) error {
	before, err := q.camera()
	if err != nil {
		return err
	}
	v := &q.view
	// The pixels of the data may grow to a quarter of the window.
	side := float64(min(v.Width, v.Height))
	v.Scale = max(min(v.Scale, 4*q.summary.Scale/side), finestScale, min(v.Scale/factor, max(v.Scale, widestView/side)))
	after, err := q.camera()
	if err != nil {
		return err
	}
	held, isHeld := before.Direction(at)
	target, isTarget := after.Direction(at)
	if isHeld && isTarget {
		info, _ := proj.Lookup(q.projected().Projection)
		if turned, reached := bring(*v, held, target, info.Zenithal); reached {
			*v = turned
		}
	}
	return nil
}

// goTo reads a position in the view's frame, unless it starts or ends with the name of another.
func (q *request) goTo(text string) error {
	words, own := strings.Fields(text), q.view.Frame
	if last := len(words) - 1; last > 0 {
		if f, err := frame.Parse(words[0]); err == nil {
			words, own = words[1:], f
		} else if f, err := frame.Parse(words[last]); err == nil {
			words, own = words[:last], f
		}
	}
	text = strings.Join(words, " ")
	lon, lat, err := angle.ParsePosition(text, angle.InHours(own))
	if err != nil {
		return err
	}
	if !angle.InHours(own) && angle.MarksHours(text) {
		return fmt.Errorf("the longitude is in hours, and the frame is %s; if it is a right ascension, put icrs after the position", own)
	}
	t, err := frame.NewTransform(own, q.view.Frame)
	if err != nil {
		return err
	}
	q.view.Lon, q.view.Lat = t.Convert(lon, lat)
	q.view.Rotation = 0
	return nil
}

package coverage

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/reproject/internal/footprint"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// WriteRegions writes the inputs' outlines as a DS9 region file in the ICRS, each with its input's
// name. An outline that no polygon can stand for, such as a band around the sky, is written as lines.
func (m *Map) WriteRegions(w io.Writer) error {
	s := footprint.Of(m)
	toICRS, err := frame.NewTransform(s.Frame, frame.ICRS())
	if err != nil {
		return fmt.Errorf("%s: DS9 regions are for the sky: %w", m.inputs[0], err)
	}
	out := bufio.NewWriter(w)
	shape := func(kind string, points []r3.Vec, properties string) {
		numbers := make([]string, len(points))
		for i, v := range points {
			lon, lat := frame.LonLat(toICRS.Apply(v))
			numbers[i] = fmt.Sprintf("%.9f,%.9f", lon, lat)
		}
		fmt.Fprintf(out, "%s(%s) # %s\n", kind, strings.Join(numbers, ","), properties)
	}
	fmt.Fprint(out, "# Region file format: DS9 version 4.1\nicrs\n")
	for _, f := range s.Footprints {
		name := "text={" + regionText(f.Source.Name) + "}"
		for _, line := range f.Outline {
			line = inShortSteps(line)
			if last := len(line) - 1; len(f.Outline) == 1 && line[0] == line[last] && f.Ball.Degrees() < 90 {
				shape("polygon", line[:last], name)
				continue
			}
			for i := range line[1:] {
				shape("line", line[i:i+2], strings.TrimSpace("line=0 0 "+name))
				name = ""
			}
		}
	}
	return out.Flush()
}

// regionText replaces what would end the text, or the region, with a like character.
func regionText(name string) string {
	return strings.NewReplacer("{", "(", "}", ")", ";", ",", `\`, "/").Replace(textio.Printable(name))
}

// inShortSteps adds points along arcs, since DS9 joins points by lines that are straight on its screen.
func inShortSteps(line []r3.Vec) []r3.Vec {
	const longest = 0.02 // about a degree
	steps := slices.Clone(line[:1])
	for i, to := range line[1:] {
		from := line[i]
		n := int(sphere.Chord(from, to)/longest) + 1
		for k := 1; k < n; k++ {
			steps = append(steps, sphere.Between(from, to, float64(k)/float64(n)))
		}
		steps = append(steps, to)
	}
	return steps
}

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/reproject/coverage"
	"github.com/skywarp/skywarp/wcs/frame"
)

// coverageReport is what coverage prints, as text or as JSON.
type coverageReport interface{ writeText(w io.Writer) error }

func printReport(w io.Writer, r coverageReport, asJSON bool) error {
	if !asJSON {
		return r.writeText(w)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

type positionReport struct {
	Frame  string   `json:"frame"`
	Lon    float64  `json:"lon"`
	Lat    float64  `json:"lat"`
	Inputs []string `json:"inputs"`
}

func inputsAt(cmd *cobra.Command, m *coverage.Map, at *positionFlag, in frame.Frame) (r *positionReport, err error) {
	r = &positionReport{Frame: in.String(), Inputs: []string{}}
	if r.Lon, r.Lat, err = at.position(cmd, in); err != nil {
		return nil, err
	}
	inputs, err := m.At(in, r.Lon, r.Lat)
	if err != nil {
		return nil, err
	}
	for _, input := range inputs {
		r.Inputs = append(r.Inputs, input.String())
	}
	if len(inputs) == 0 {
		warn(cmd, fmt.Sprintf("no input covers %.6f %+.6f (%s)", r.Lon, r.Lat, in))
	}
	return r, nil
}

func (r *positionReport) writeText(w io.Writer) error {
	for _, name := range r.Inputs {
		if _, err := fmt.Fprintln(w, textio.Printable(name)); err != nil {
			return err
		}
	}
	return nil
}

type areaReport struct {
	Inputs int         `json:"inputs"`
	Unit   string      `json:"depth_unit"`
	Area   float64     `json:"area_deg2"`
	Levels []areaLevel `json:"levels"`
	MOC    *mocReport  `json:"moc,omitempty"`
}

type areaLevel struct {
	Depth   float64 `json:"depth"`
	Area    float64 `json:"area_deg2"`
	AtLeast float64 `json:"at_least_deg2"`
}

func measureAreas(ctx context.Context, m *coverage.Map, inputs int, exposureKey string, cells *mocReport) (*areaReport, error) {
	levels, err := m.Levels(ctx)
	r := &areaReport{Inputs: inputs, Unit: "frames", Levels: []areaLevel{}, MOC: cells}
	if exposureKey != "" {
		r.Unit = "seconds"
	}
	for _, level := range levels {
		r.Levels, r.Area = append(r.Levels, areaLevel(level)), max(r.Area, level.AtLeast)
	}
	return r, err
}

// writeText joins neighbouring levels if they are too many for a screen.
func (r *areaReport) writeText(w io.Writer) error {
	const mostRows, wholeSky = 30, 360 * 360 / math.Pi
	subject := fmt.Sprintf("%d inputs cover", r.Inputs)
	if r.Inputs == 1 {
		subject = "1 input covers"
	}
	fmt.Fprintf(w, "%s %.5g square degrees, %.3g%% of the sphere\n", subject, r.Area, 100*r.Area/wholeSky)
	if r.MOC != nil {
		fmt.Fprintf(w, "the MOC, of order %d, covers %.5g square degrees\n", r.MOC.Order, r.MOC.Area)
	}
	if len(r.Levels) == 0 {
		return nil
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "%s\tarea\tat least\t\n", r.Unit)
	number := func(depth float64) string { return strconv.FormatFloat(depth, 'f', -1, 64) }
	digits := func(area float64) string { return strings.TrimSuffix(fmt.Sprintf("%#.5g", area), ".") }
	for row := range slices.Chunk(r.Levels, (len(r.Levels)+mostRows-1)/mostRows) {
		depths, area := number(row[0].Depth), 0.0
		if len(row) > 1 {
			depths += " to " + number(row[len(row)-1].Depth)
		}
		for _, level := range row {
			area += level.Area
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t\n", depths, digits(area), digits(row[0].AtLeast))
	}
	return table.Flush()
}

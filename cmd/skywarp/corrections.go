package main

import (
	"encoding/csv"
	"strconv"

	"github.com/skywarp/skywarp/reproject/mosaic"
)

// writeCorrections writes the table of --background-table. It has the columns of gains only if those were matched.
func writeCorrections(w *csv.Writer, corrections []mosaic.Correction, withGains bool) error {
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
	rows := [][]string{{"input", "plane", "group", "offset", "slope_x", "slope_y", "gain", "gain_group", "gain_error"}}
	for _, c := range corrections {
		rows = append(rows, []string{
			c.Input.String(), strconv.Itoa(c.Plane + 1), strconv.Itoa(c.Group + 1), number(c.Offset), number(c.SlopeX), number(c.SlopeY),
			number(c.Gain), strconv.Itoa(c.GainGroup + 1), number(c.GainError),
		})
	}
	for i := 0; !withGains && i < len(rows); i++ {
		rows[i] = rows[i][:6]
	}
	return w.WriteAll(rows)
}

package source

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
)

// Beams returns the rows of a [BeamsTable], in degrees.
func (t *Table) Beams() ([]meaning.Beam, error) {
	var columns [3][]float64
	var degrees [3]float64
	for i, name := range []string{"BMAJ", "BMIN", "BPA"} {
		var unit string
		columns[i], unit = t.Column(name)
		// CASA's units are the default.
		size, err := angle.ParseSize("1" + cmp.Or(strings.TrimSpace(unit), [...]string{"arcsec", "arcsec", "deg"}[i]))
		if degrees[i] = size; err != nil || len(columns[i]) == 0 || len(columns[i]) != len(columns[0]) {
			return nil, fmt.Errorf("its table %s has no %s in a known unit for each slice", t.Name(), name)
		}
	}
	beams := make([]meaning.Beam, len(columns[0]))
	for i := range beams {
		beams[i] = meaning.Beam{Major: columns[0][i] * degrees[0], Minor: columns[1][i] * degrees[1], Angle: columns[2][i] * degrees[2]}
	}
	return beams, nil
}

// BeamsByPlace returns the rows of a [BeamsTable] by polarisation and channel, which the columns POL and CHAN give, or else their order.
// The rows of one polarisation serve all.
func (t *Table) BeamsByPlace(channels, pols int) ([][]meaning.Beam, error) {
	rows, err := t.Beams()
	if err != nil {
		return nil, err
	}
	numbers, _ := t.Column("CHAN")
	polNumbers, _ := t.Column("POL")
	byPlace := map[[2]int]meaning.Beam{}
	for i, row := range rows {
		place := [2]int{i % channels, i / channels}
		if len(numbers) == len(rows) && len(polNumbers) == len(rows) && len(rows) > channels {
			place = [2]int{int(numbers[i] - slices.Min(numbers)), int(polNumbers[i] - slices.Min(polNumbers))}
		} else if len(numbers) == len(rows) && slices.Max(numbers)-slices.Min(numbers) == float64(channels-1) {
			place[0] = int(numbers[i] - slices.Min(numbers))
		}
		byPlace[place] = row
	}
	beams := make([][]meaning.Beam, pols)
	for n := range channels * pols {
		row, found := byPlace[[2]int{n % channels, n % len(rows) / channels}]
		if !found || (len(rows) != channels && len(rows) != channels*pols) {
			return nil, fmt.Errorf("its table %s has %d rows, which are not those of its %d slices", t.Name(), len(rows), channels*pols)
		}
		beams[n/channels] = append(beams[n/channels], row)
	}
	return beams, nil
}

// cutBeams keeps the beams of a section of a cube that has so many channels and polarisations.
func (t *Table) cutBeams(channels, pols fits.Range, channelCount, polCount int) error {
	all, err := t.BeamsByPlace(channelCount, polCount)
	if err != nil {
		return fmt.Errorf("%w; mend it, or take all of the further axes", err)
	}
	kept := make([][]meaning.Beam, pols.Count)
	for pol := range kept {
		for k := range channels.Count {
			kept[pol] = append(kept[pol], all[pols.First+pol*pols.Step][channels.First+k*channels.Step])
		}
	}
	*t = NewBeamsTable(kept)
	return nil
}

// NewBeamsTable makes a table as CASA does, of the beams of each channel in each polarisation.
func NewBeamsTable(beams [][]meaning.Beam) Table {
	t := Table{Header: &fits.Header{}, columns: make([][]float64, 5)}
	for _, c := range []fits.Card{
		{Key: "XTENSION", Value: "BINTABLE"}, {Key: "NAXIS1", Value: 20}, {Key: "NAXIS2", Value: len(beams) * len(beams[0])}, {Key: "TFIELDS", Value: 5},
		{Key: "EXTNAME", Value: BeamsTable}, {Key: "NCHAN", Value: len(beams[0])}, {Key: "NPOL", Value: len(beams)},
	} {
		t.Header.Set(c.Key, c.Value, "")
	}
	for i, c := range [][3]string{{"BMAJ", "1E", "arcsec"}, {"BMIN", "1E", "arcsec"}, {"BPA", "1E", "deg"}, {"CHAN", "1J"}, {"POL", "1J"}} {
		for k, stem := range []string{"TTYPE", "TFORM", "TUNIT"} {
			if c[k] != "" {
				t.Header.Set(fmt.Sprint(stem, i+1), c[k], "")
			}
		}
		t.layout = append(t.layout, fits.Column{Name: c[0], Unit: c[2], Repeat: 1, Bitpix: map[string]int{"1E": -32, "1J": 32}[c[1]]})
	}
	var data bytes.Buffer
	for pol, channels := range beams {
		for channel, b := range channels {
			row := struct {
				Beam    [3]float32
				Numbers [2]int32
			}{[3]float32{float32(b.Major * 3600), float32(b.Minor * 3600), float32(b.Angle)}, [2]int32{int32(channel), int32(pol)}}
			_ = binary.Write(&data, binary.BigEndian, row) // a buffer takes all
			for i, v := range []float64{float64(row.Beam[0]), float64(row.Beam[1]), float64(row.Beam[2]), float64(channel), float64(pol)} {
				t.columns[i] = append(t.columns[i], v)
			}
		}
	}
	t.Data = data.Bytes()
	return t
}

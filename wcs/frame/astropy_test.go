package frame_test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs/frame"
)

// checkRows takes rows of longitude and latitude in one frame, then in the other.
func checkRows(t *testing.T, fromName, toName string, rows [][4]float64, tolerance float64) {
	t.Helper()
	from, errFrom := frame.Parse(fromName)
	to, errTo := frame.Parse(toName)
	if errFrom != nil || errTo != nil || len(rows) == 0 {
		t.Fatalf("%d rows, %v, %v", len(rows), errFrom, errTo)
	}
	for _, row := range rows {
		got := frame.Vector(transform(t, from, to).Convert(row[0], row[1]))
		if miss := frame.Separation(got, frame.Vector(row[2], row[3])); !(miss <= tolerance) {
			t.Errorf("%v to %v: %v is missed by %.3g mas", from, to, row, miss/milliarcsecond)
			return
		}
	}
}

func TestSharedCases(t *testing.T) {
	text, err := os.ReadFile(testenv.Shared(t, "wcs-cases", "frames.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		var c struct {
			Name      string
			Tolerance float64      `json:"tolerance_deg"`
			Rows      [][4]float64 `json:"icrs2frame"`
		}
		if err := json.Unmarshal([]byte(line), &c); err != nil {
			t.Fatal(err)
		}
		checkRows(t, "icrs", c.Name, c.Rows, c.Tolerance)
	}
}

const askAstropy = `
import json
import numpy as np
import astropy.coordinates as c
from astropy.units import deg

frames = {
    "icrs": c.ICRS(), "galactic": c.Galactic(), "supergalactic": c.Supergalactic(),
    "fk5": c.FK5(), "fk5:J1900": c.FK5(equinox="J1900"), "fk5:J2050.5": c.FK5(equinox="J2050.5"),
    "fk4": c.FK4(), "fk4:B1900": c.FK4(equinox="B1900", obstime="B1900"),
    "fk4-no-e": c.FK4NoETerms(), "fk4-no-e:B1975": c.FK4NoETerms(equinox="B1975", obstime="B1975"),
    "ecliptic": c.BarycentricMeanEcliptic(), "ecliptic:J1950": c.BarycentricMeanEcliptic(equinox="J1950"),
}
rng = np.random.default_rng(1)
lon, lat = rng.uniform(0, 360, 20), np.degrees(np.arcsin(rng.uniform(-1, 1, 20)))
pairs = []
for name, source in frames.items():
    start = source.realize_frame(c.UnitSphericalRepresentation(lon * deg, lat * deg))
    for other, target in frames.items():
        end = start
        if name == "fk4" and other != name:
            # Left alone, astropy would precess to the target's equinox and back, not quite exactly.
            end = end.transform_to(frames["fk4-no-e"])
        end = end.transform_to(target).spherical
        rows = np.column_stack([lon, lat, end.lon.deg, end.lat.deg]).tolist()
        pairs.append({"From": name, "To": other, "Rows": rows})
print(json.dumps(pairs))
`

func TestAgainstAstropy(t *testing.T) {
	var pairs []struct {
		From, To string
		Rows     [][4]float64
	}
	if err := json.Unmarshal([]byte(testenv.Python(t, askAstropy)), &pairs); err != nil {
		t.Fatal(err)
	}
	for _, pair := range pairs {
		tolerance := 0.01 * milliarcsecond
		if strings.Contains(pair.From+pair.To, ":B") {
			// Away from B1950, astropy's FK4 matrices are not quite rotations, nor each other's inverses.
			tolerance = 2 * milliarcsecond
		}
		checkRows(t, pair.From, pair.To, pair.Rows, tolerance)
	}
}

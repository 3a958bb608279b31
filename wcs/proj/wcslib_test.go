package proj_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs/proj"
)

// askWcslib fills in each query's answers, in degrees, with null for a point that is off the sky
// or hidden. wcslib's own test for hidden points is wrong in SZP and lacking in CYP and COD,
// so a point counts as hidden when wcslib deprojects its image to another point.
const askWcslib = `
import json, sys
import numpy as np
from astropy.wcs import Prjprm

def rows(a, b):
    return [[x, y] if np.isfinite(x + y) else None for x, y in zip(a.tolist(), b.tolist())]

queries = json.load(open(sys.argv[1]))
for query in queries:
    p = Prjprm()
    p.code = query["Code"].replace("NCP", "SIN")
    for m, value in (query["PV"] or {}).items():
        p.set_pvi(int(m), value)
    p.bounds = 6
    p.set()
    query["PlaneToSky"] = rows(*p.prjx2s(*np.array(query["Plane"]).T.copy()))
    phi, theta = np.array(query["Sky"]).T.copy()
    x, y = p.prjs2x(phi, theta)
    phi2, theta2 = p.prjx2s(x, y)
    moved = np.hypot((phi2 - phi) * np.cos(np.radians(theta)), theta2 - theta)
    same = moved < (0.02 if p.code == "CSC" else 1e-5)
    query["SkyToPlane"] = rows(np.where(same, x, np.nan), y)
print(json.dumps(queries))
`

type query struct {
	Code                   string
	PV                     parameters
	Sky, Plane             [][2]float64
	SkyToPlane, PlaneToSky []*[2]float64
}

func radians(pair [2]float64) proj.Point { return proj.Point{X: pair[0] * degree, Y: pair[1] * degree} }

func TestAgainstWcslib(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	var all []variant
	var queries []query
	for _, info := range proj.All() {
		for _, v := range variants(t, info, rng) {
			if v.Code == "AIR" && v.pv[1] < -76 {
				continue // the map folds over itself, and wcslib shows any of the layers
			}
			q := query{Code: v.Code, PV: v.pv}
			for range 100 {
				p := randomPoint(rng)
				if cylinder, ok := v.Projection.(proj.Cylindrical); ok {
					p.X = math.Remainder(p.X, cylinder.Period())
				}
				q.Plane = append(q.Plane, [2]float64{p.X / degree, p.Y / degree})
				q.Sky = append(q.Sky, [2]float64{360*rng.Float64() - 180, math.Asin(2*rng.Float64()-1) / degree})
			}
			all, queries = append(all, v), append(queries, q)
		}
	}
	text, err := json.Marshal(queries)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "queries.json")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(testenv.Python(t, askWcslib, path)), &queries); err != nil {
		t.Fatal(err)
	}
	for i, v := range all {
		compareProject(t, v, queries[i])
		compareDeproject(t, v, queries[i])
	}
}

// wcslibLimit is 1e-9°, save for CSC, which wcslib works out in single precision.
func (v variant) wcslibLimit() float64 {
	if v.Code == "CSC" {
		return 1e-4 * degree
	}
	return 1e-9 * degree
}

func compareProject(t *testing.T, v variant, q query) {
	for i, sky := range q.Sky {
		got, ok := v.Project(v.native(sky[0], sky[1]))
		want := q.SkyToPlane[i]
		if ok != (want != nil) {
			t.Errorf("%v: %v is visible: %v, but wcslib gives %v", v, sky, ok, want)
			return
		}
		if ok && distance(got, radians(*want)) > v.wcslibLimit()*max(1, length(got)) {
			t.Errorf("%v: %v → %v, but wcslib gives %v", v, sky, got, radians(*want))
			return
		}
	}
}

func compareDeproject(t *testing.T, v variant, q query) {
	for i, plane := range q.Plane {
		got, ok := v.Deproject(radians(plane))
		want := q.PlaneToSky[i]
		if v.Code == "AZP" && v.pv[1] == 1 && want != nil && want[1] == -90 {
			want = nil // a ray that misses the sphere, for which wcslib gives the point that it starts from
		}
		if ok != (want != nil) {
			t.Errorf("%v: %v is on the sky: %v, but wcslib gives %v", v, plane, ok, want)
			return
		}
		if ok && chord(got, v.native(want[0], want[1])) > v.wcslibLimit() {
			t.Errorf("%v: %v → %v, but wcslib gives %v", v, plane, got, v.native(want[0], want[1]))
			return
		}
	}
}

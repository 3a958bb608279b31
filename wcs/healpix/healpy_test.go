package healpix_test

import (
	"encoding/json"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs/healpix"
)

const askHealpy = `
import json
import healpy as hp
import numpy as np

rng = np.random.default_rng(1)
rows = []
for nside, nest in [(n, o) for n in (1, 2, 8, 1024, 2**20) for o in (0, 1)] + [(3, 0), (10, 0), (1001, 0)]:
    near_pole = rng.uniform(0, 1.5 / nside, 30)
    theta = np.concatenate([np.arccos(rng.uniform(-1, 1, 200)), near_pole, np.pi - near_pole])
    phi = rng.uniform(0, 2 * np.pi, theta.size)
    phi[:20] = 0
    index = hp.ang2pix(nside, theta, phi, nest)
    pixels, weights = hp.get_interp_weights(nside, theta, phi, nest)
    for i, p in enumerate(index.tolist()):
        x, y, face = map(int, hp.pix2xyf(nside, p, nest))
        rows.append({
            "Nside": nside, "Order": nest, "Index": p, "Cell": {"Face": face, "X": x, "Y": y},
            "At": dict(zip("XYZ", hp.ang2vec(theta[i], phi[i]))),
            "Centre": dict(zip("XYZ", hp.pix2vec(nside, p, nest))),
            "Pixels": pixels[:, i].tolist(), "Weights": weights[:, i].tolist(),
        })
print(json.dumps(rows))
`

func TestAgainstHealpy(t *testing.T) {
	var rows []struct {
		Nside, Index int
		Order        healpix.Order
		Cell         healpix.Cell
		At, Centre   r3.Vec
		Pixels       [4]int
		Weights      [4]float64
	}
	if err := json.Unmarshal([]byte(testenv.Python(t, askHealpy)), &rows); err != nil {
		t.Fatal(err)
	}
	for _, want := range rows {
		g := newGrid(t, want.Nside, want.Order)
		index, cell, centre := g.Index(want.At), g.Cell(want.Index), g.Vector(want.Index)
		if index != want.Index || cell != want.Cell || r3.Norm(r3.Sub(centre, want.Centre)) > 1e-14 {
			t.Fatalf("got %d, %v, %v; want %+v", index, cell, centre, want)
		}
		pixels, weights := g.Bilinear(want.At)
		for i := range pixels {
			if pixels[i] != want.Pixels[i] || math.Abs(weights[i]-want.Weights[i]) > 1e-14*float64(want.Nside) {
				t.Fatalf("got %v, %v; want %+v", pixels, weights, want)
			}
		}
	}
}

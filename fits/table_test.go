package fits_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func TestColumnsAmongOtherTypes(t *testing.T) {
	type row struct {
		Name   [3]byte
		Bits   [2]byte
		Scaled [2]int16
		Array  [2]int32
		Index  int64
	}
	rows := []row{{Scaled: [2]int16{1, -1}, Index: 1<<60 + 1}, {Scaled: [2]int16{3, 4}, Index: 2}}
	records := append(extensionRecords("BINTABLE", 25, 2), "TFIELDS = 6",
		"TFORM1  = '3A'", "TFORM2  = '9X'", "TFORM3  = '2I'", "TFORM4  = '1PE(7)'", "TFORM5  = '0D'", "TFORM6  = 'K'",
		"TTYPE3  = 'FLUX'", "TUNIT3  = 'Jy'", "TSCAL3  = 0.5", "TZERO3  = 10", "TNULL3  = -1")
	table := must(open(t, save(t, "a.fits", rawHDU(nil, primaryRecords(8)...), rawHDU(rows, records...))).HDUs()[1].Table())
	if got, want := table.Columns()[2], (fits.Column{Name: "FLUX", Unit: "Jy", Repeat: 2, Bitpix: 16}); got != want || table.Rows() != 2 {
		t.Errorf("%d rows of %+v, want 2 of %+v", table.Rows(), got, want)
	}
	flux, index := make([]float64, 3), make([]int64, 2)
	check(t, fits.ReadColumn(table, 2, flux, 1))
	wantSame(t, "FLUX", flux, []float64{math.NaN(), 11.5, 12})
	check(t, fits.ReadColumn(table, 5, index, 0))
	wantSame(t, "index", index, []int64{1<<60 + 1, 2})
	for _, bad := range [][2]int{{0, 0}, {3, 0}, {4, 0}, {6, 0}, {-1, 0}, {2, 2}, {2, -1}} {
		if fits.ReadColumn(table, bad[0], flux, bad[1]) == nil {
			t.Errorf("read column %d from element %d", bad[0], bad[1])
		}
	}
}

func TestTablesWrittenInPieces(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for rows, columns := range map[int][]fits.Column{
		50_000: {{Name: "PIXEL", Bitpix: 64}, {Name: "SIGNAL", Unit: "K", Bitpix: -32}},
		200:    {{Name: "T", Bitpix: -32, Repeat: 1024}},
		150:    {{Name: "I", Bitpix: -64, Repeat: 1024}, {Name: "N", Bitpix: 32, Repeat: 7}, {Name: "M", Bitpix: 16}},
		2:      {{Name: "A", Bitpix: 32, Repeat: 100_000}, {Name: "B", Bitpix: 8}},
	} {
		path := filepath.Join(t.TempDir(), "a.fits")
		w := must(fits.Create(path, fits.WriteOptions{Checksum: true}))
		tw := must(w.AddTable(must(fits.ParseHeader([]byte("BUNIT = 'K'"))), rows, columns...))
		var group sync.WaitGroup
		for i, c := range columns {
			values := ramp[float64](rows * max(c.Repeat, 1))
			cut := random.IntN(len(values))
			for _, part := range [][2]int{{cut, len(values)}, {0, cut}} {
				group.Go(func() {
					if err := fits.WriteColumn(tw, i, values[part[0]:part[1]], part[0]); err != nil {
						t.Error(err)
					}
				})
			}
		}
		group.Wait()
		check(t, fits.Commit(t.Context(), w))

		table := must(open(t, path).HDUs()[1].Table())
		for i, c := range table.Columns() {
			want := ramp[float32](rows * c.Repeat)
			first := random.IntN(len(want))
			got := make([]float32, len(want)-first)
			check(t, fits.ReadColumn(table, i, got, first))
			wantSame(t, c.Name, got, want[first:])
		}
		t.Run("peers", func(t *testing.T) {
			wantClean(t, path)
			got := testenv.Python(t, `
import sys, numpy as np
from astropy.io import fits
data = fits.getdata(sys.argv[1])
for name in data.names:
    print(np.array_equal(data[name].ravel(), np.arange(data[name].size)))`, path)
			if got != strings.Repeat("True\n", len(columns)) {
				t.Errorf("astropy finds the columns right: %s", got)
			}
		})
	}
}

func TestHEALPixMapEqualsAstropy(t *testing.T) {
	testenv.Slow(t)
	path := testenv.Shared(t, "data", "ligo_simulated.fits.gz")
	table := must(open(t, path).HDUs()[1].Table())
	values := make([]float64, table.Rows()*table.Columns()[0].Repeat)
	check(t, fits.ReadColumn(table, 0, values, 0))
	var count, peak int
	var top float64
	must(fmt.Sscan(testenv.Python(t, `
import sys
from astropy.io import fits
values = fits.getdata(sys.argv[1]).field(0).ravel()
print(values.size, values.argmax(), repr(float(values.max())))`, path), &count, &peak, &top))
	if len(values) != count || slices.Max(values) != top || slices.Index(values, top) != peak {
		t.Errorf("%d values up to %v; want %d, with %v at %d", len(values), slices.Max(values), count, top, peak)
	}
}

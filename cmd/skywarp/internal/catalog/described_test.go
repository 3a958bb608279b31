package catalog

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs/frame"
)

const (
	ecsvTable = "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: name, datatype: string}\n# - {name: ra, unit: hourangle, datatype: float64}\n" +
		"# - {name: dec, unit: arcmin, datatype: float64}\nname ra dec\n\"a \"\"b\" 2 -90\n\"\" \"\" 3\n"
	ipacTable = "\\x = 1\n|   name|    ra|   dec|\n|   char|double|double|\n|       |   rad|   deg|\n|   null|   -99|  null|\n  a star      0     22\n            -99      1\n"
	voTable   = `<?xml version="1.0" encoding="ISO-8859-1"?><VOTABLE><COOSYS ID="s" system="ICRS"/><RESOURCE><TABLE><FIELD name="note"/><DATA><TABLEDATA/></DATA></TABLE>
<TABLE><FIELD name="A" ucd="pos.eq.ra;meta.main" unit='"h:m:s"' ref="s"/><FIELD name="D" ucd="pos.eq.dec;meta.main" unit="deg"/><FIELD name="n"/>
<DATA><TABLEDATA><TR><TD>02 00 00</TD><TD>-5</TD><TD>a, &lt;b</TD></TR></TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>`
)

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return packed.String()
}

func TestDescribedTablesAreReadInTheirUnits(t *testing.T) {
	for text, want := range map[string]string{
		ecsvTable:           "name x y\n\"a \"\"b\" 30 -1.5\n\"\" NaN NaN\n",
		ipacTable:           "name x y\n\"a star\" 0 22\n\"\" NaN NaN\n",
		voTable:             "x,y,n\n30,-5,\"a, <b\"\n",
		"ra,dec,n\n1,2,3\n": "x,y,n\n1,2,3\n",
	} {
		for _, form := range []string{text, gzipped(text), "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n")} {
			if got, _, err := convert(t, form, icrs, ""); got != want || err != nil {
				t.Errorf("%.30q gives %q, %v; want %q", form, got, err, want)
			}
		}
	}
}

func TestWhatIsNotReadIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"# Region file format: DS9 version 4.1\nfk5\ncircle(1,2,3)\n": "DS9 region file",
		"PAR1\x15\x04":          "Parquet",
		"\x89HDF\r\n\x1a\n":     "HDF5",
		"PK\x03\x04":            "workbook",
		"\xfd7zXZ\x00":          "xz",
		"<!DOCTYPE html>\n":     "web page",
		`[{"ra": 1, "dec": 2}]`: "JSON",
		strings.ReplaceAll(voTable, "TABLEDATA", "BINARY2"): "BINARY2 form",
		strings.Replace(voTable, "ICRS", "eq_FK4", 1):       "give --frame fk4",
		voTable[:len(voTable)-60]:                           "cut short",
		gzipped(ecsvTable)[:100]:                            "cut short",
		strings.Replace(ecsvTable, "arcmin", "km", 1):       `"dec" is in "km"`,
		ecsvTable + "a 1\n":                                 "line 10: 2 values",
	} {
		if _, _, err := convert(t, text, icrs, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v; want %q", text, err, want)
		}
	}
}

func TestTablesComeBackAsAstropyWroteThem(t *testing.T) {
	t.Chdir(t.TempDir())
	const table = `
import numpy as np, astropy.units as u
from astropy.table import Table, QTable, MaskedColumn
from astropy.coordinates import SkyCoord
from astropy.io import fits
t = Table(dict(name=["a b", "c,d"], ra=([10, 350.5] * u.deg).to("rad"), dec=([-20, 89] * u.deg).to("arcsec"),
    big=[2**62 + 1, -5], flux=MaskedColumn(np.float32([0.1, 2]), mask=[False, True], unit="Jy")))
`
	testenv.Python(t, table+`
for name, form in dict(ecsv="ascii.ecsv", ipac="ascii.ipac", fits="fits", vot="votable").items():
    t.write("t." + name, format=form)
q = QTable(t)
q.write("t.quantities", format="ascii.ecsv", delimiter=",")
q["at"] = SkyCoord(q.columns.pop("ra"), q.columns.pop("dec"))
q.write("t.skycoord", format="ascii.ecsv")
t["flux"] = [0.1, 2]
fits.TableHDU.from_columns([fits.Column(n, f, str(t[n].unit or ""), array=t[n]) for n, f in zip(t.colnames, ["A5", "D25.17", "D25.17", "I20", "F5.1"])]).writeto("t.ascii")`)
	for _, name := range []string{"ecsv", "ipac", "fits", "vot", "quantities", "skycoord", "ascii"} {
		text, err := os.ReadFile("t." + name)
		var out bytes.Buffer
		o := identity(icrs, new([]string))
		if o.KeepFormat = true; err == nil {
			err = Convert(&out, bytes.NewReader(text), o)
		}
		if err != nil || os.WriteFile("out."+name, out.Bytes(), 0o666) != nil {
			t.Fatal(name, err)
		}
	}
	testenv.Python(t, table+`
for name, form in dict(ecsv="ecsv", ipac="ipac", fits="csv", vot="csv", quantities="ecsv", skycoord="ecsv", ascii="csv").items():
    got = Table.read("out." + name, format="ascii." + form)
    assert list(got["name"]) == list(t["name"]) and list(got["big"]) == list(t["big"]) and abs(got["flux"][0] - 0.1) < 1e-8, name
    assert np.allclose(got["x"], [10, 350.5], 1e-9) and np.allclose(got["y"], [-20, 89], 1e-9), name
    assert name == "ascii" or got["flux"].mask[1], name
    assert form == "csv" or (got["x"].unit == "pix" and got["flux"].unit == "Jy"), name`)
}

func FuzzDescribed(f *testing.F) {
	for _, seed := range []string{ecsvTable, ipacTable, voTable, gzipped(ipacTable)} {
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, text string, keep bool) {
		o := identity(icrs, new([]string))
		o.KeepFormat = keep
		var out bytes.Buffer
		if err := Convert(&out, strings.NewReader(text), o); err != nil && err.Error() == "" {
			t.Error("an error says nothing")
		}
	})
}

func TestADeclaredFrameIsNotPassedOver(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Python(t, `
from astropy.table import Table
from astropy.coordinates import SkyCoord
for name, frame, equinox in [("1975", "fk5", "J1975"), ("1950", "fk4", "B1950")]:
    t = Table(dict(at=SkyCoord([1], [2], unit="deg", frame=frame, equinox=equinox)))
    t.write(name + ".ecsv")
    t.write(name + ".fits")
t = Table(dict(ra=[1.0], dec=[2.0]), meta=dict(EQUINOX=1950.0))
t.write("1950.cards.fits")
t.meta = dict(keywords=dict(EQUINOX=dict(value="J1975")))
t.write("1975.tbl", format="ipac")`)
	for _, name := range []string{"1975.ecsv", "1975.fits", "1975.tbl", "1950.ecsv", "1950.fits", "1950.cards.fits"} {
		text, _ := os.ReadFile(name)
		own := map[string]frame.Frame{"1975": frame.FK5(1975), "1950": frame.FK4(1950)}[name[:4]]
		_, _, err := convert(t, string(text), icrs, "")
		if other, ok := errors.AsType[*FrameError](err); !ok || other.Named != own {
			t.Errorf("%s in the ICRS: %v", name, err)
		}
		if got, _, err := convert(t, string(text), Sky(own), ""); err != nil || !strings.Contains(got, "2\n") {
			t.Errorf("%s in its own frame: %q, %v", name, got, err)
		}
	}
}

func TestAnECSVThatWeWriteKeepsItsFrame(t *testing.T) {
	o := identity(pixels, new([]string))
	o.To, o.KeepFormat = Sky(frame.FK4(1950)), true
	var out strings.Builder
	if err := Convert(&out, strings.NewReader("# %ECSV 1.0\n# ---\n# datatype: [{name: x}, {name: y}]\nx y\n1 2\n"), o); err != nil {
		t.Fatal(err)
	}
	if _, _, err := convert(t, out.String(), icrs, ""); err == nil || !strings.Contains(err.Error(), "--frame fk4") {
		t.Errorf("%v, of\n%s", err, &out)
	}
}

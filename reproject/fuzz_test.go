package reproject_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
)

// Cards for rawHDU. The data of counting fill the table and the cube.
const (
	emptyPrimary = "SIMPLE=T;BITPIX=8;NAXIS=0"
	twelveRows   = "XTENSION='BINTABLE';BITPIX=8;NAXIS=2;NAXIS1=8;NAXIS2=12;PCOUNT=0;GCOUNT=1;TFIELDS=2;" +
		"TFORM1='J';TFORM2='J';TTYPE1='PIXEL';TTYPE2='T';PIXTYPE='HEALPIX'"
	smallCube = "XTENSION='IMAGE';BITPIX=32;NAXIS=3;NAXIS1=4;NAXIS2=3;NAXIS3=2;PCOUNT=0;GCOUNT=1;BLANK=5;" +
		"CRPIX1=2.5;CRPIX2=2;CRVAL1=10;CRVAL2=20;CDELT1=-9.0;CDELT2=9.0"
)

// rawHDU lays out cards, given as "KEY=value" between semicolons, and data, with no check of either.
func rawHDU(cards string, data []byte) []byte {
	var hdu []byte
	for card := range strings.SplitSeq(cards, ";") {
		key, value, _ := strings.Cut(card, "=")
		hdu = fmt.Appendf(hdu, "%-8.8s= %-70.70s", key, value)
	}
	hdu = append(hdu, "END"...)
	hdu = append(hdu, bytes.Repeat([]byte(" "), (2880-len(hdu)%2880)%2880)...)
	return append(append(hdu, data...), make([]byte, (2880-len(data)%2880)%2880)...)
}

// counting returns twelve rows of two 32-bit columns, which both count from 8.
func counting() (data []byte) {
	for i := range 2 * 12 {
		data = binary.BigEndian.AppendUint32(data, uint32(8+i/2))
	}
	return data
}

// FuzzInput takes an image or a HEALPix table from its file to resampled pixels.
func FuzzInput(f *testing.F) {
	const table, image = twelveRows + ";COORDSYS='G';", smallCube + ";"
	seeds := []string{
		table + "ORDERING='RING';NSIDE=1;BAD_DATA=7",
		table + "ORDERING='NESTED';NSIDE=2;INDXSCHM='EXPLICIT'",
		table + "ORDERING='NUNIQ'",
		table + "ORDERING='RING';NSIDE=2;INDXSCHM='SPARSE';HPX_REG='DISK(10,20,80)';BANDSHDU='X'",
		table + "ORDERING='NESTED';NSIDE=8;INDXSCHM='LOCAL';HPX_REG='HPX_PIXEL(NESTED,0,3)'",
		image + "CTYPE1='RA---TAN';CTYPE2='DEC--TAN';CTYPE3='WAVE-TAB';PS3_0='T';BMAJ=1;BMIN=1;BPA=3;CASAMBM=T",
		image + "CTYPE1='RA---TAN';CTYPE2='DEC--TAN';DATE-OBS='2001-02-03T04:05:06.7';DATE-END='03/02/01';MJD-OBS=5E4;EXPTIME=2;BUNIT='Jy/beam';MAGZP=25",
		image + "CTYPE1='RA---TAN-SIP';CTYPE2='DEC--TAN-SIP';A_ORDER=2;B_ORDER=2;A_2_0=1E-3;B_1_1=1E-3",
		image + "CTYPE1='RA---TPV';CTYPE2='DEC--TPV';PV1_1=1;PV2_1=1;PV1_4=1E-4",
	}
	for _, code := range []string{"CAR", "AIT", "SIN", "ZPN", "COE", "HPX", "TSC"} {
		seeds = append(seeds, image+"CTYPE1='GLON-"+code+"';CTYPE2='GLAT-"+code+"';PV2_1=4")
	}
	for i, cards := range seeds {
		f.Add(cards, counting(), uint8(i))
		if testenv.Thorough() || i%5 == 0 {
			f.Add(cards, counting(), uint8(6))
		}
	}
	primary := rawHDU(emptyPrimary, nil)
	allSky := st.Grid(f, synth.View{Projection: "CAR", Scale: 30, Width: 12, Height: 6})
	path := filepath.Join(f.TempDir(), "a.fits")
	f.Fuzz(func(t *testing.T, cards string, data []byte, method uint8) {
		st.Check(t, os.WriteFile(path, append(bytes.Clone(primary), rawHDU(cards, data)...), 0o600))
		in, err := reproject.Open(path, reproject.InputOptions{})
		if err != nil {
			if text := err.Error(); !strings.Contains(text, path) || strings.ContainsFunc(text, unicode.IsControl) {
				t.Fatalf("the error is %q", text)
			}
			return
		}
		grids := []reproject.Grid{allSky}
		o := reproject.Options{Method: st.Methods[int(method)%len(st.Methods)], Threads: 1}
		if fitted, err := (reproject.GridSpec{}).Fit(t.Context(), in); err == nil && fitted.Width*fitted.Height < 1e4 {
			grids = append(grids, fitted)
		} else if own, _ := in.Grid(); own.WCS == nil {
			o.Method = reproject.Bilinear // averaging visits every cell of a map's finest order, however few its rows
		}
		for _, grid := range grids {
			result, err := reproject.ToImage[float64](t.Context(), in, grid, o)
			if err != nil {
				continue
			}
			for i, reason := range result.Mask {
				if v := result.Pixels[i]; reason != reproject.Valid && v == v {
					t.Fatalf("pixel %d is %v, with mask %d", i, v, reason)
				}
			}
		}
	})
}

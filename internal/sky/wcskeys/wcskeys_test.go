package wcskeys_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// header reads cards written as KEY=value. A value that is no number is text.
func header(text string) *fits.Header {
	h := &fits.Header{}
	for card := range strings.FieldsSeq(text) {
		key, value, _ := strings.Cut(card, "=")
		if number, ok := wcskeys.Number(value); ok {
			h.Set(key, number, "")
		} else {
			h.Set(key, value, "")
		}
	}
	return h
}

func sorted(cards []fits.Card) []string {
	var list []string
	for _, card := range cards {
		list = append(list, fmt.Sprintf("%s=%v", card.Key, card.Value))
	}
	slices.Sort(list)
	return list
}

func otherAxes(t *testing.T, text string) []fits.Card {
	t.Helper()
	cards, err := wcskeys.OtherAxes(header(text), 0, 1, "")
	if err != nil {
		t.Fatal(err)
	}
	return cards
}

func TestIsWCS(t *testing.T) {
	const stale = "WCSAXES CTYPE1 CRVAL3 CRPIX2O CD1_1 PC01_02 PC001002 CROTA2 PV2_10 PS3_0 PROJP1 LONPOLEA RADECSYS EPOCH EQUINOX " +
		"A_ORDER BP_0_2 A_DMAX CPDIS1 CPERR2 DP1 DQ2A D2IMDIS1 D2IM1 AXISCORR WAT1_003 LTV1 LTM2_2 WCSDIM PLTRAH AMDX13 PPO3 CNPIX1"
	const kept = "BUNIT DATE-OBS MJD-OBS FILTER BMAJ BPA OBJECT RA DEC RESTFRQ RESTFREQ SPECSYS PCOUNT CDELTA DATE A_FILTER PSF_FWHM HGLT_OBS"
	for key := range strings.FieldsSeq(stale + " " + kept) {
		if want := slices.Contains(strings.Fields(stale), key); wcskeys.IsWCS(key) != want {
			t.Errorf("IsWCS(%s) is %v", key, !want)
		}
	}
}

func TestOtherAxes(t *testing.T) {
	for _, test := range []struct {
		in        string
		x, y      int
		key, want string
	}{
		{"CTYPE1=RA---TAN CRVAL1=5 CD1_1=1 LONPOLE=180", 0, 1, "", ""},
		{"CTYPE3=FREQ CDELT3=2 CROTA3=0 PC03_03=4 PC1_3=0 PV3_1=7 RESTFREQ=9", 0, 1, "", "CTYPE3=FREQ CDELT3=2 PC3_3=4 PV3_1=7 RESTFRQ=9"},
		{"CTYPE1=FREQ CRVAL1=6 CRVAL2=1 CTYPE3=STOKES CRVAL4=1 PC1_3=2", 1, 3, "", "CTYPE3=FREQ CRVAL3=6 CTYPE4=STOKES PC3_4=2"},
		{"CD1_1=1 CD3_3=5 CDELT3=1", 0, 1, "", "CDELT3=5"},
		{"CD1_1=1 CDELT3=5", 0, 1, "", "CDELT3=5"},
		{"CD3_4=2 CD4_3=3 CD4_4=5 CDELT3=9", 0, 1, "", "PC3_3=0 PC3_4=2 PC4_3=3 PC4_4=5"},
		{"CTYPE3=FREQ CTYPE3V=VRAD SPECSYSV=LSRK CTYPE3W=WAVE PC3_1W=1 CTYPE1G=GLON-TAN", 0, 1, "", "CTYPE3=FREQ CTYPE3V=VRAD SPECSYSV=LSRK"},
		{"CTYPE3=FREQ CTYPE3V=VRAD", 0, 1, "V", "CTYPE3=VRAD"},
		{"CTYPE3=FREQ CTYPE1G=GLON-TAN", 0, 1, "G", "CTYPE3=FREQ"},
	} {
		cards, err := wcskeys.OtherAxes(header(test.in), test.x, test.y, test.key)
		if got, want := sorted(cards), sorted(header(test.want).Cards()); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s\ngives %v, %v, want %v", test.in, got, err, want)
		}
	}
	for _, in := range []string{"PC3_1=0.1", "CD2_3=1"} {
		key, _, _ := strings.Cut(in, "=")
		if _, err := wcskeys.OtherAxes(header(in), 0, 1, ""); err == nil || !strings.HasPrefix(err.Error(), key) {
			t.Errorf("%s gives %v", in, err)
		}
	}
}

func TestSameOtherAxes(t *testing.T) {
	for _, test := range []struct{ a, b, differs string }{
		{"CDELT3=2 PC3_3=1 CRPIX3=0 CNAME3=a", "CD3_3=2 CTYPE3V=VRAD", ""},
		{"RESTFRQ=1", "RESTFRQ=2", ""},
		{"CRVAL3=1420405751", "CRVAL3=1420405752", "CRVAL3"},
		{"CTYPE3=FREQ", "CTYPE3=VRAD", "CTYPE3"},
		{"CTYPE3=VRAD", "CTYPE3=VRAD SPECSYS=LSRK", "SPECSYS"},
	} {
		err := wcskeys.SameOtherAxes(otherAxes(t, test.a), otherAxes(t, test.b))
		if (err == nil) != (test.differs == "") || err != nil && !strings.HasPrefix(err.Error(), test.differs) {
			t.Errorf("%s and %s: %v", test.a, test.b, err)
		}
	}
}

func TestJoinKeepsOneFormOfMatrix(t *testing.T) {
	other := otherAxes(t, "CDELT3=2 PC3_3=3 CTYPE4=STOKES")
	for celestial, want := range map[string]string{
		"PC1_1=1 WCSAXES=2": "WCSAXES=4 PC1_1=1 CDELT3=2 PC3_3=3 CTYPE4=STOKES",
		"CD1_1=1 WCSAXES=2": "WCSAXES=4 CD1_1=1 CD3_3=6 CD4_4=1 CTYPE4=STOKES",
	} {
		cards := wcskeys.Join(header(celestial), other).Cards()
		if got := sorted(cards); cards[0].Key != "WCSAXES" || !slices.Equal(got, sorted(header(want).Cards())) {
			t.Errorf("%s gives %v, want %s", celestial, got, want)
		}
	}
}

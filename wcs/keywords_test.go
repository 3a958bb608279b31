package wcs_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

func skyOnAxes2And4() cards {
	return cards{
		"NAXIS": 4, "NAXIS1": 30, "NAXIS2": 1000, "NAXIS3": 1, "NAXIS4": 800,
		"CTYPE1": "FREQ", "CTYPE2": "RA---TAN", "CTYPE3": "STOKES", "CTYPE4": "DEC--TAN",
		"CRPIX2": 480.0, "CRPIX4": 410.5, "CRVAL2": 83.6, "CRVAL4": 22.0,
		"CDELT1": 1e6, "CDELT2": -0.001, "CDELT4": 0.001, "PC2_1": 0.0,
	}
}

// Each odd header must give the coordinates of a clean one, with the warning given, or with none.
func TestOddHeadersEqualCleanOnes(t *testing.T) {
	const perDegree = math.Pi / 180
	turned := plain().with(cards{"PC1_1": 0.6, "PC1_2": -0.8, "PC2_1": 0.8, "PC2_2": 0.6})
	zpn := plain().as("ZPN")
	sipTerms := cards{"A_ORDER": 2, "B_ORDER": 2, "A_2_0": 1e-5, "B_1_1": 2e-5}
	pvTerms := cards{"PV1_1": 1.0, "PV2_1": 1.0, "PV1_7": 0.02, "PV2_4": 0.01}
	sip, tpv := plainCD().as("TAN-SIP").with(sipTerms), plainCD().as("TPV").with(pvTerms)
	tests := map[string]struct {
		odd, clean cards
		warning    string
	}{
		"PC001001":     {plain().with(cards{"PC001001": 0.6, "PC001002": -0.8, "PC002001": 0.8, "PC002002": 0.6}), turned, "PC001002"},
		"PC01_01":      {plain().with(cards{"PC01_01": 0.6, "PC01_02": -0.8, "PC02_01": 0.8, "PC02_02": 0.6}), turned, "read as PC1_1"},
		"CD001001":     {plain().with(cards{"CD001001": -0.002, "CD002002": 0.002}), plain().with(cards{"CDELT1": -0.002, "CDELT2": 0.002}), "CD001001"},
		"PROJP":        {zpn.with(cards{"PROJP1": 1.0, "PROJP3": 40.0}), zpn.with(cards{"PV2_1": 1.0, "PV2_3": 40.0}), "PROJP3"},
		"IRAF ZPN":     {zpn.with(wat(1, "wtype=zpn axtype=ra projp1=1. projp3=40.")), zpn.with(cards{"PV2_1": 1.0, "PV2_3": 40.0}), ""},
		"PV beats WAT": {zpn.with(wat(1, "projp1=1. projp3=40.")).with(cards{"PV2_1": 1.0}), zpn.with(cards{"PV2_1": 1.0}), "projp"},
		"RADECSYS":     {plain().with(cards{"RADECSYS": "FK4"}), plain().with(cards{"RADESYS": "FK4"}), "RADECSYS"},
		"EPOCH":        {plain().with(cards{"EPOCH": 1950}), plain().with(cards{"EQUINOX": 1950}), "EPOCH"},
		"LONGPOLE":     {plain().with(cards{"LONGPOLE": 30}), plain().with(cards{"LONPOLE": 30}), "LONGPOLE"},
		"J2000":        {plain().with(cards{"EQUINOX": "J2000"}), plain().with(cards{"EQUINOX": 2000}), "EQUINOX"},
		"quotes":       {plain().with(cards{"CRVAL1": " 8.36D1"}), plain(), "CRVAL1: text"},
		"CTYPE":        {plain().with(cards{"CTYPE1": "ra--tan"}), plain(), "read as 'RA---TAN'"},
		"units": {plain().with(cards{
			"CUNIT1": "ARCMIN", "CRVAL1": 83.6 * 60, "CDELT1": -0.06, "CUNIT2": "rad", "CRVAL2": 22 * perDegree, "CDELT2": 0.001 * perDegree,
		}), plain(), "read as 'arcmin'"},
		"CD in arcsec":         {plainCD().with(cards{"CUNIT2": "arcsec", "CRVAL2": 22 * 3600, "CD2_2": 3.6}), plain(), ""},
		"missing CRPIX":        {plain().with(cards{"CRPIX1": absent{}}), plain().with(cards{"CRPIX1": 0}), "CRPIX1 is missing"},
		"LONPOLE 999":          {plain().with(cards{"LONPOLE": 999}), plain(), ""},
		"PV1_3 beats LONPOLE":  {plain().with(cards{"LONPOLE": 10, "PV1_3": 20}), plain().with(cards{"LONPOLE": 20}), "LONPOLE = 10 is ignored"},
		"PC beats CD":          {turned.with(cards{"CD1_1": 1.0, "CD2_2": 1.0}), turned, "CD matrix is ignored"},
		"PC and CD agree":      {plain().with(cards{"PC1_1": 1.0, "CD1_1": -0.001, "CD2_2": 0.001}), plain(), ""},
		"CD beats CROTA":       {plainCD().with(cards{"CROTA2": 30}), plain(), "CROTA2 is ignored"},
		"CROTA1 alone":         {plain().with(cards{"CROTA1": 30}), plain(), "CROTA1 = 30 is ignored"},
		"two spellings":        {turned.with(cards{"PC001001": 0.5}), turned, "PC001001 = 0.5: ignored"},
		"repeated":             {plain().with(cards{"CTYPE1": []string{"RA---SIN", "RA---TAN"}}), plain(), "RA---SIN"},
		"unused PV":            {plain().with(cards{"PV2_1": 45.0}), plain(), "PV2_1: ignored"},
		"zero PV":              {plain().with(cards{"PV2_1": 0.0, "PV2_2": 0.0}), plain(), ""},
		"axes 2 and 4":         {skyOnAxes2And4(), plain(), ""},
		"spectral PC":          {plainCD().with(cards{"CTYPE3": "FREQ", "PC3_3": 1.0}), plain(), ""},
		"SIP without suffix":   {sip.as("TAN"), sip, "`Options.NoDistortion`"},
		"suffix without SIP":   {plain().as("TAN-SIP"), plain(), "no coefficients"},
		"SIP beyond its order": {sip.with(cards{"A_3_0": 1e-7}), sip, "A_3_0: ignored"},
		"TAN with PV":          {tpv.as("TAN"), tpv, "`Options.NoDistortion`"},
		"TAN with linear PV":   {plainCD().with(cards{"PV1_1": 2.0, "PV2_1": 2.0}), plain().with(cards{"CDELT1": -0.002, "CDELT2": 0.002}), "TPV"},
		"SIP beside PV":        {sip.with(pvTerms), sip, "PV1_7"},
		"TPV beside SIP":       {tpv.with(sipTerms), tpv, "SIP coefficients are ignored"},
		"TPV without PV1_1":    {tpv.with(cards{"PV1_1": absent{}}), tpv, "PV1_1 is missing"},
		"TPV with CDELT":       {plain().as("TPV").with(pvTerms), tpv, "wcslib"},
		"TPV, latitude first": {tpv.with(cards{
			"CTYPE1": "DEC--TPV", "CTYPE2": "RA---TPV", "CRVAL1": 22.0, "CRVAL2": 83.6, "CD1_1": 0.0, "CD2_2": 0.0, "CD1_2": 0.001, "CD2_1": -0.001,
			"PV1_7": absent{}, "PV2_4": absent{}, "PV2_7": 0.02, "PV1_4": 0.01,
		}), tpv, "wcslib"},
		"TNX, no cross terms": {plainCD().as("TNX").with(wat(1, `lngcor = "3 4 2 0 0 0 0 0 0 0 0 0.02 0"`)).
			with(wat(2, `latcor = "3 2 3 0 0 0 0 0 0 0 0 0.01"`)), tpv, ""},
		"TNX, full cross terms": {plainCD().as("TNX").with(wat(1, `lngcor = "3 4 2 1 0 0 0 0 0 0 0 0.02 0 0 0 0"`)).
			with(wat(2, `latcor = "3 2 3 1 0 0 0 0 0 0 0 0 0.01 0"`)), tpv, ""},
		"WAT beside TAN": {plain().with(wat(1, `lngcor = "3 1 1 0 0 0 0 0 0.1"`)), plain(), "WAT cards is ignored"},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			w, clean := load(t, test.odd), load(t, test.clean)
			sameSky(t, w, clean, 1e-12)
			if len(clean.Warnings()) > 0 {
				t.Errorf("the clean header has warnings: %q", clean.Warnings())
			}
			if test.warning == "" && len(w.Warnings()) > 0 || test.warning != "" && !hasWarning(w, test.warning) {
				t.Errorf("warnings %q, want %q", w.Warnings(), test.warning)
			}
		})
	}
}

func TestFrameDefaults(t *testing.T) {
	for _, test := range []struct {
		cards cards
		want  frame.Frame
	}{
		{cards{}, frame.ICRS()},
		{cards{"EQUINOX": 2000}, frame.FK5(2000)},
		{cards{"EQUINOX": 1984}, frame.FK5(1984)},
		{cards{"EQUINOX": 1983.9}, frame.FK4(1983.9)},
		{cards{"EQUINOX": 2000, "EPOCH": 1976.2}, frame.FK5(2000)},
		{cards{"EQUINOX": nil, "RADESYS": ""}, frame.ICRS()},
		{cards{"RADESYS": "ICRS", "EQUINOX": 1950}, frame.ICRS()},
		{cards{"RADESYS": "fk5"}, frame.FK5(2000)},
		{cards{"RADESYS": "FK4"}, frame.FK4(1950)},
		{cards{"RADESYS": "FK4-NO-E"}, frame.FK4NoE(1950)},
		{cards{"CTYPE1": "GLON-TAN", "CTYPE2": "GLAT-TAN", "RADESYS": "GALACTIC", "EQUINOX": 0}, frame.Galactic()},
		{cards{"CTYPE1": "ELON-TAN", "CTYPE2": "ELAT-TAN"}, frame.Ecliptic()},
		{cards{"CTYPE1": "MALN-TAN", "CTYPE2": "MALT-TAN"}, frame.Other("MA")},
	} {
		if got := load(t, plain().with(test.cards)).Frame(); got != test.want {
			t.Errorf("%v: got %v, want %v", test.cards, got, test.want)
		}
	}
}

func refusals() []struct {
	keyword string
	cards   cards
} {
	sip := plain().as("TAN-SIP").with(cards{"A_ORDER": 2, "B_ORDER": 2, "A_2_0": 1e-6})
	tnx := func(lngcor string) cards {
		return plainCD().as("TNX").with(wat(1, "lngcor = "+lngcor)).with(wat(2, "wtype=tnx"))
	}
	return []struct {
		keyword string
		cards   cards
	}{
		{"CTYPE1", plain().as("XYZ")},
		{"CTYPE1", plain().as("TAB")},
		{"LONPOLE", plain().with(cards{"LONPOLE": 2e15})},
		{"CRVAL1", plain().with(cards{"CRVAL1": -2e15})},
		{"PV1_1", plain().as("ARC").with(cards{"PV1_1": 2e15})},
		{"PV1_3", plain().as("ARC").with(cards{"PV1_3": 1e300})},
		{"CTYPE1", plain().as("TAN-ABC")},
		{"CTYPE1", plain().as("TPV-SIP")},
		{"CTYPE1", plain().as("\x1b[2J")},
		{"CTYPE1", plain().with(cards{"CTYPE1": "RA", "CTYPE2": "DEC"})},
		{"CTYPE1", plain().with(cards{"CTYPE2": "VELO"})},
		{"CTYPE2", plain().with(cards{"CTYPE2": "GLAT-TAN"})},
		{"CTYPE2", plain().with(cards{"CTYPE2": "DEC--SIN"})},
		{"CTYPE3", plain().with(cards{"CTYPE3": "GLON-TAN"})},
		{"CTYPE3", plain().as("TSC").with(cards{"CTYPE3": "CUBEFACE"})},
		{"NAXIS", skyOnAxes2And4().with(cards{"NAXIS": 2})},
		{"NAXIS1", plain().with(cards{"NAXIS1": -5})},
		{"CRVAL2", plain().with(cards{"CRVAL2": 123})},
		{"CRVAL2", plain().as("NCP").with(cards{"CRVAL2": 0})},
		{"CRVAL1", plain().with(cards{"CRVAL1": "05:34:31"})},
		{"CRVAL1", plain().with(cards{"CRVAL1": nil})},
		{"CRVAL1", plain().with(cards{"CRVAL1": 1e308, "CUNIT1": "rad"})},
		{"CRPIX1", plain().with(cards{"CRPIX1": math.NaN()})},
		{"CRPIX1", plain().with(cards{"CRPIX1": 1e200})},
		{"CRPIX2", plain().with(cards{"CRPIX2": "inf"})},
		{"CDELT1", plain().with(cards{"CDELT1": true})},
		{"CDELT2", plain().with(cards{"CDELT2": 0})},
		{"CDELT1", plain().with(cards{"CDELT1": 1e300})},
		{"CD1_1", plainCD().with(cards{"CD2_2": absent{}})},
		{"PC1_1", plain().with(cards{"PC1_2": 1, "PC2_1": 1})},
		{"PC1_3", plain().with(cards{"PC1_3": 0.1})},
		{"CUNIT1", plain().with(cards{"CUNIT1": "pixel"})},
		{"RADESYS", plain().with(cards{"RADESYS": "GAPPT"})},
		{"RADESYS", plain().with(cards{"RADESYS": "FK6"})},
		{"EQUINOX", plain().with(cards{"EQUINOX": 7})},
		{"LONPOLE", plain().as("CAR").with(cards{"LONPOLE": 90})},
		{"LONPOLE", plain().as("CAR").with(cards{"LONPOLE": 180})},
		{"PV2_1", plain().as("CEA").with(cards{"PV2_1": -1})},
		{"PV2_1", plain().as("COE")},
		{"PV1_2", plain().as("CAR").with(cards{"PV1_2": 91})},
		{"PV1_2", plain().with(cards{"PV1_0": 1, "PV1_1": 0, "PV1_2": -10})},
		{"PV1_7", plain().as("SIN").with(cards{"PV1_7": 0.1})},
		{"PV1_40", plainCD().as("TPV").with(cards{"PV1_40": 0.1})},
		{"PV1_1", plainCD().as("TPV").with(cards{"PV1_1": 0})},
		{"A_ORDER", sip.with(cards{"A_ORDER": 1000000})},
		{"B_ORDER", sip.with(cards{"B_ORDER": absent{}})},
		{"A_2_0", sip.with(cards{"A_2_0": "x"})},
		{"A_ORDER", sip.with(cards{"A_2_0": 1e308})},
		{"A_ORDER", skyOnAxes2And4().with(cards{"A_ORDER": 2, "A_2_0": 1e-6})},
		{"AP_ORDER", plain().as("TAN-SIP").with(cards{"AP_ORDER": 2, "AP_2_0": 1e-6})},
		{"WAT1_001", plainCD().as("TNX")},
		{"WAT1_001", tnx(`"3 2 2 2 0 1 0 1 0 0 0`)},
		{"WAT1_001", tnx(`"3 2 2 2 0 1 0 1 0 0"`)},
		{"WAT1_001", tnx(`"4 1 1 2 0 1 0 1 0"`)},
		{"WAT1_001", tnx(`"1 1 1 2 0 0 0 1 0"`)},
		{"WAT1_001", tnx(`"3 1e9 1e9 1 0 1 0 1 0"`)},
		{"WAT1_001", tnx(`"3 1 1 2 0 1 0 1 NaN"`)},
		{"PLTRAM", cards{"PLTRAH": 5, "AMDX1": 67.2}},
		{"CQDIS1", plain().with(cards{"CQDIS1": "TPD"})},
		{"CPDIS2", plain().with(cards{"CPDIS2": "Polynomial"})},
		{"CPDIS1", plain().with(cards{"CPDIS1": "Lookup"})},
		{"DP1", plain().with(cards{"CPDIS1": "Lookup", "DP1": "SCALE.1: 2"})},
		{"AXISCORR", plain().with(cards{"AXISCORR": 1})},
	}
}

func TestRefusalsNameTheKeyword(t *testing.T) {
	for _, test := range refusals() {
		_, err := wcs.FromMap(test.cards)
		refusal, ok := errors.AsType[*wcs.KeywordError](err)
		if !ok || refusal.Keyword != test.keyword || !strings.HasPrefix(err.Error(), test.keyword) || strings.Contains(err.Error(), "\x1b") {
			t.Errorf("%v\ngives %q, want an error about %s", test.cards, err, test.keyword)
		}
	}
}

func TestErrorsHaveCauses(t *testing.T) {
	if _, err := wcs.FromMap(plain().as("XYZ")); !errors.Is(err, proj.ErrUnknown) {
		t.Errorf("unknown projection: %v", err)
	}
	if _, err := wcs.New(wcs.Params{Projection: "TPV"}); !errors.Is(err, proj.ErrUnknown) {
		t.Errorf("a distortion as the projection: %v", err)
	}
	_, err := wcs.FromMap(plain().as("COE"))
	if _, ok := errors.AsType[*proj.ParameterError](err); !ok {
		t.Errorf("missing parameter: %v", err)
	}
	_, err = wcs.New(wcs.Params{Projection: "TAN", PV: map[int]float64{7: 1}})
	if refusal, ok := errors.AsType[*wcs.KeywordError](err); !ok || refusal.Keyword != "PV2_7" {
		t.Errorf("parameter of another projection: %v", err)
	}
	for _, c := range []cards{{}, {"CTYPE1": "LINEAR", "CTYPE2": "LINEAR"}, {"CTYPE1": "FREQ"}} {
		if _, err := wcs.FromMap(c); !errors.Is(err, wcs.ErrNoWCS) {
			t.Errorf("%v: %v", c, err)
		}
	}
}

func TestAlternateDescription(t *testing.T) {
	want := plain().with(cards{"CTYPE1": "GLON-ZEA", "CTYPE2": "GLAT-ZEA", "CRVAL1": 10.0, "LONPOLE": 150.0})
	both := plain().with(cards{"PC1_2": 0.5, "PV1_3": 20.0})
	for key, value := range want {
		if !strings.HasPrefix(key, "NAXIS") {
			both[key+"B"] = value
		}
	}
	sameSky(t, must(t)(wcs.Options{Key: "b"}.FromMap(both)), load(t, want), 0)
	if _, err := (wcs.Options{Key: "A"}).FromMap(both); !errors.Is(err, wcs.ErrNoWCS) || !strings.HasSuffix(err.Error(), "choose B") {
		t.Errorf("got %v, want an error that offers B", err)
	}
	if _, err := (wcs.Options{Key: "AB"}).FromMap(both); !errors.Is(err, wcs.ErrNoWCS) {
		t.Errorf("two letters: %v", err)
	}
}

func TestAxesAndSize(t *testing.T) {
	w := load(t, skyOnAxes2And4())
	x, y := w.Axes()
	if width, height := w.Size(); x != 1 || y != 3 || width != 1000 || height != 800 {
		t.Errorf("axes %d, %d of %d×%d pixels", x, y, width, height)
	}
}

func TestFromMapTakesAnyNumberType(t *testing.T) {
	w := must(t)(wcs.FromMap(plain().with(cards{"CRPIX1": uint16(480), "CRPIX2": float32(410.5), "CRVAL2": absent{}, "crval2": int8(22), "X": []int{1}})))
	sameSky(t, w, load(t, plain()), 0)
}

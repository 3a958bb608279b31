package swarp

import (
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func read(text string) (s *Settings, warnings []string, err error) {
	s = newSettings(func(message string) { warnings = append(warnings, message) })
	err = eachLine("a.swarp", strings.NewReader(text), s.takeLine)
	return s, warnings, err
}

func namesIn(config string) (names []string) {
	for line := range strings.Lines(config) {
		if words := split(line); len(words) > 0 {
			names = append(names, words[0])
		}
	}
	return names
}

func TestKeywordsAndDefaultsAreThoseOfSWarp(t *testing.T) {
	theirs := testenv.Run(t, "SWarp", "-dd")
	if got, want := namesIn(Defaults()), namesIn(theirs); !slices.Equal(got, want) {
		t.Fatalf("the keywords are %q, and SWarp's %q", got, want)
	}
	for _, config := range []string{theirs, Defaults()} {
		s, warnings, err := read(config)
		if err != nil || warnings != nil || !reflect.DeepEqual(s.values, newSettings(nil).values) {
			t.Errorf("%v, %q: the defaults read as %q", err, warnings, s.values)
		}
	}
}

func TestTheDocsSayWhatBecomesOfEveryKeyword(t *testing.T) {
	page, err := os.ReadFile(testenv.Root("docs", "swarp.md"))
	if err != nil {
		t.Fatal(err)
	}
	for _, k := range keywords {
		if !strings.Contains(string(page), "`"+k.name+"`") && !strings.Contains(string(page), "`"+k.name+" ") {
			t.Errorf("docs/swarp.md lacks %s", k.name)
		}
	}
}

func TestHandWrittenTextIsRead(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("NIGHT", "n1")
	if err := os.WriteFile("scales", []byte("\ufeff1.5\r\n# none\r\n2, 3 # two\r\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	wide := "\xff\xfe"
	for _, unit := range utf16.Encode([]rune("BACK_SIZE 64\r\n")) {
		wide += string([]byte{byte(unit), byte(unit >> 8)})
	}
	for text, want := range map[string]string{
		"\ufeffcombine_type\tweighted\r\n":         "COMBINE_TYPE WEIGHTED",
		"COMBINE_TYPE = chi-old; # as -dd has it":  "COMBINE_TYPE CHI_OLD",
		"COMBINE_TYPE SUM\nCOMBINE_TYPE Chi_Mean":  "COMBINE_TYPE CHI-MEAN",
		"  SUBTRACT_BACK no,Yes ,n":                "SUBTRACT_BACK N Y N",
		"CENTER \"10:00:00\",\u00a0-02:00:00":      "CENTER 10:00:00 -02:00:00",
		"IMAGE_SIZE 2048.0 0x100":                  "IMAGE_SIZE 2048 256",
		"IMAGEOUT_NAME ${NIGHT}_a/$NIGHT/b#1.fits": "IMAGEOUT_NAME n1_a/n1/b#1.fits",
		"FSCALE_DEFAULT @scales":                   "FSCALE_DEFAULT 1.5 2 3",
		"COPY_KEYWORDS   # none":                   "COPY_KEYWORDS",
		"#BACK_SIZE 64\n\n":                        "BACK_SIZE 128",
		wide:                                       "BACK_SIZE 64",
	} {
		s, warnings, err := read(text)
		if words := strings.Fields(want); err != nil || warnings != nil || !slices.Equal(s.values[words[0]], words[1:]) {
			t.Errorf("%q: %v, %q, %q; want %s", text, err, warnings, s.values[words[0]], want)
		}
	}
}

func TestFaultsNameTheirLineKeywordAndMend(t *testing.T) {
	for text, want := range map[string]string{
		"\nCOMBINE_TYPE WEIGH":         `a.swarp: line 2: COMBINE_TYPE: "WEIGH": choose from MEDIAN`,
		"COMBINE T":                    "give Y or N",
		"BACK_SIZE # 64":               "BACK_SIZE: it has no value",
		"BACK_FILTERSIZE 9":            "from 1 to 7",
		"IMAGE_SIZE 1e3":               "give a whole number",
		"IMAGE_SIZE 1,2,3":             "it has 3 values",
		"PIXEL_SCALE 0.2arcsec":        "give a number",
		"CLIP_SIGMA nan":               "give a number",
		"XML_NAME $SKYWARP_NOT_SET":    `no variable "SKYWARP_NOT_SET"`,
		"WEIGHT_IMAGE @no-such-list":   "no-such-list",
		"WEIGHT_IMAGE http://a/b?k=hi": "takes no URL",
		"SIMPLE  =                 T":  "no text file",
		strings.Repeat("prose\n", 11):  "over 10 keywords are unknown",
		strings.Repeat("x", 2<<20):     "longer than 1 MiB",
		"COMBINE_T SUM":                "passed over; write it in full, as in COMBINE_TYPE",
		"IMAGEOUT_NAME my image.fits":  `what follows "my" is passed over`,
		"IMAGE_SIZE 100.7":             "is cut to 100",
	} {
		_, said, err := read(text)
		if err != nil {
			said = append(said, err.Error())
		}
		if all := strings.Join(said, "\n"); !strings.Contains(all, want) || strings.Contains(all, "k=hi") {
			t.Errorf("%.40q: %.300q; want %q", text, all, want)
		}
	}
}

// FuzzConfiguration holds that whatever is read can be written out and read again.
func FuzzConfiguration(f *testing.F) {
	for _, seed := range []string{Defaults(), "\ufeffcenter = 1:2:3,-4:5:6;\r\nIMAGE_SIZE 010 5.\n", "COPY_KEYWORDS a#b #c\nCOMBINE é"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.ContainsAny(text, "@$") { // these would read this machine's files and environment
			return
		}
		s, _, err := read(text)
		if err != nil {
			return
		}
		var written strings.Builder
		for name, values := range s.values {
			written.WriteString(name + " " + strings.Join(values, ",") + "\n")
		}
		if again, _, err := read(written.String()); err != nil || !reflect.DeepEqual(again.values, s.values) {
			t.Errorf("%v: %q reads back otherwise", err, written.String())
		}
		s.Inputs = []string{"a.fits"}
		_ = s.check()
		_, _ = s.manualCentre(0)
		_, _ = s.manualCentre(1)
		_, _ = ParseArguments(strings.Fields(text))
	})
}

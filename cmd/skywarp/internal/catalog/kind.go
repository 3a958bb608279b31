package catalog

import (
	"slices"
	"strings"
	"unicode"

	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Kind is what a pair of coordinates measures. The zero value is pixels.
type Kind struct {
	sky   bool
	frame frame.Frame
}

// Pixels returns the kind of x and y.
func Pixels() Kind { return Kind{} }

// Sky returns the kind of longitude and latitude in f.
func Sky(f frame.Frame) Kind { return Kind{sky: true, frame: f} }

// naming is a family of column names.
type naming struct {
	suits func(Kind) bool
	mend  string      // for when it does not suit
	pairs [][2]string // simplified; the first is the one that we write
}

// namings are listed with the one to write before any other that suits the same kind.
var namings = []naming{
	{
		func(k Kind) bool { return !k.sky }, "pix2sky converts those",
		[][2]string{
			{"x", "y"}, {"ximage", "yimage"}, {"xwinimage", "ywinimage"}, {"xcentroid", "ycentroid"},
			{"xcenter", "ycenter"}, {"xpos", "ypos"}, {"px", "py"}, {"pixelx", "pixely"},
		},
	},
	{
		func(k Kind) bool { return k.sky && angle.InHours(k.frame) }, "give --frame icrs",
		[][2]string{
			{"ra", "dec"}, {"ra", "de"}, {"ra", "decl"}, {"alpha", "delta"}, {"rightascension", "declination"},
		},
	},
	{
		inFrame(frame.ICRS(), frame.FK5(2000)), "give --frame icrs",
		[][2]string{
			{"raj2000", "dej2000"}, {"raj2000", "decj2000"}, {"ra2000", "dec2000"}, {"ra2000", "de2000"},
			{"raicrs", "deicrs"}, {"raicrs", "decicrs"}, {"alphaj2000", "deltaj2000"}, {"alphawinj2000", "deltawinj2000"},
		},
	},
	{
		inFrame(frame.FK4(1950), frame.FK4NoE(1950)), "give --frame fk4",
		[][2]string{
			{"rab1950", "deb1950"}, {"rab1950", "decb1950"}, {"ra1950", "dec1950"}, {"ra1950", "de1950"},
			{"alphab1950", "deltab1950"},
		},
	},
	{inSystem(frame.SystemGalactic), "give --frame galactic", [][2]string{{"glon", "glat"}, {"l", "b"}, {"lii", "bii"}}},
	{inSystem(frame.SystemEcliptic), "give --frame ecliptic", [][2]string{{"elon", "elat"}, {"ecllon", "ecllat"}}},
	{inSystem(frame.SystemSupergalactic), "give --frame supergalactic", [][2]string{{"sglon", "sglat"}, {"sgl", "sgb"}}},
	{func(k Kind) bool { return k.sky }, "", [][2]string{{"lon", "lat"}, {"longitude", "latitude"}}},
}

func inSystem(system frame.System) func(Kind) bool {
	return func(k Kind) bool { return k.sky && k.frame.System() == system }
}

func inFrame(frames ...frame.Frame) func(Kind) bool {
	return func(k Kind) bool { return k.sky && slices.Contains(frames, k.frame) }
}

// names returns the column names that we write for k.
func (k Kind) names() [2]string {
	i := slices.IndexFunc(namings, func(n naming) bool { return n.suits(k) })
	return namings[i].pairs[0]
}

// misfit says why columns of this naming cannot be read as k.
func (n naming) misfit(k Kind) string {
	switch {
	case !k.sky:
		return "are not pixels; sky2pix converts those"
	case n.suits(Pixels()):
		return "are pixels; " + n.mend
	}
	return "are not in the frame " + k.frame.String() + "; " + n.mend
}

// units are those that agree with how we read a value, simplified.
var units = []string{"degrees", "degree", "deg", "pixels", "pixel", "pix", "px", "hms", "dms"}

// simplify leaves a name's letters and digits, in lower case.
func simplify(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// stem returns a simplified name without its unit: "ra" for "RA (deg)".
func stem(name string) string {
	name = simplify(name)
	for _, unit := range units {
		if bare, found := strings.CutSuffix(name, unit); found && bare != "" {
			return bare
		}
	}
	return name
}

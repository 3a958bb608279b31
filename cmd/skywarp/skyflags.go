package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// wcsFlags choose which WCS of an input is read, and how.
type wcsFlags struct{ wcs.Options }

func (f *wcsFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.HDU, "hdu", "", "the `HDU` to read, as in 2, SCI, SCI,1, '*.SCI' or all, where a name has no [HDU] of its own")
	flags.Var((*wcsKeyFlag)(&f.Key), "wcs-key", "read the alternate WCS with this letter, A to Z")
	flags.BoolVar(&f.NoDistortion, "no-distortion", false, "ignore distortion polynomials and lookup tables")
	flags.BoolVar(&f.NoHeadFile, "no-head", false, "ignore SCAMP's .head file, or astrometry.net's .wcs, beside an image")
	flags.BoolVar(&f.LinearCAR, "linear-car", false, "read a CAR header as a plain grid of longitude and latitude, as old all-sky maps mean it")
}

// wcsKeyFlag is the letter of an alternate WCS.
type wcsKeyFlag string

func (k *wcsKeyFlag) String() string { return string(*k) }
func (k *wcsKeyFlag) Type() string   { return "LETTER" }

func (k *wcsKeyFlag) Set(text string) error {
	letter := strings.ToUpper(strings.TrimSpace(text))
	if len(letter) > 1 || letter != "" && (letter < "A" || letter > "Z") {
		return errors.New("give one letter, A to Z")
	}
	*k = wcsKeyFlag(letter)
	return nil
}

// positionFlag is a place on the sky, given in one word or in several. It is
// kept as text, since its meaning depends on a frame that is known only later.
type positionFlag struct {
	text string // empty if the flag is not given
	// own is the frame that the position names for itself, as in "17:45:40 -29:00:28 icrs".
	own frameFlag
}

func (p *positionFlag) String() string { return p.text }
func (p *positionFlag) Type() string   { return "LON LAT" }

func (p *positionFlag) Set(text string) error {
	p.text, p.own = text, frameFlag{}
	if words := strings.Fields(text); len(words) > 1 && isFrame(words[0]) {
		p.text = strings.Join(words[1:], " ")
		_ = p.own.Set(words[0])
	} else if last := len(words) - 1; last > 0 && isFrame(words[last]) {
		p.text = strings.Join(words[:last], " ")
		_ = p.own.Set(words[last])
	}
	_, _, err := angle.ParsePosition(p.text, false)
	return err
}

func isFrame(word string) bool {
	_, err := frame.Parse(word)
	return err == nil
}

// position returns the place in degrees in the frame f, in which it is also read unless it names its own.
func (p *positionFlag) position(cmd *cobra.Command, f frame.Frame) (lon, lat float64, err error) {
	own := p.own.or(f)
	if lon, lat, err = angle.ParsePosition(p.text, angle.InHours(own)); err != nil {
		return 0, 0, usageErrorf("%w", err)
	}
	if !angle.InHours(own) && angle.MarksHours(p.text) {
		warn(cmd, fmt.Sprintf("the longitude is marked in hours, yet is read in the frame %s; "+
			"if it is a right ascension, put icrs after the position, or give --frame icrs", own))
	} else if !angle.InHours(own) && !p.own.given && !cmd.Flags().Changed("frame") && angle.LooksLikeHours(p.text) {
		warn(cmd, fmt.Sprintf("the position is read as degrees in the input's frame, %s; if it starts with a right ascension, put icrs after it", own))
	}
	if own == f {
		return lon, lat, nil
	}
	t, err := frame.NewTransform(own, f)
	lon, lat = t.Convert(lon, lat)
	return lon, lat, err
}

// frameFlag is a celestial frame that the user may name.
type frameFlag struct {
	frame frame.Frame
	given bool
}

// register adds the flag as --frame, with completion.
func (f *frameFlag) register(cmd *cobra.Command, usage string) {
	cmd.Flags().Var(f, "frame", usage)
	names := []string{"icrs", "fk5", "fk4", "galactic", "ecliptic", "supergalactic"}
	completeFlag(cmd, "frame", names...)
}

func (f *frameFlag) Type() string { return "FRAME" }

func (f *frameFlag) String() string {
	if !f.given {
		return ""
	}
	return f.frame.String()
}

func (f *frameFlag) Set(name string) (err error) {
	f.frame, err = frame.Parse(name)
	f.given = true
	return err
}

// or returns the frame that was named, or else fallback.
func (f *frameFlag) or(fallback frame.Frame) frame.Frame {
	if f.given {
		return f.frame
	}
	return fallback
}

// completeFlag has shells offer choices for a flag of cmd.
func completeFlag(cmd *cobra.Command, name string, choices ...string) {
	// It fails only for a flag that does not exist, which the tests would show.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

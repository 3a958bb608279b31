package main

import (
	"errors"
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
	flags.BoolVar(&f.NoHeadFile, "no-head", false, "ignore a SCAMP .head file beside an image")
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
}

func (p *positionFlag) String() string { return p.text }
func (p *positionFlag) Type() string   { return "LON LAT" }

func (p *positionFlag) Set(text string) error {
	p.text = text
	_, _, err := angle.ParsePosition(text, false)
	return err
}

// position returns the place in degrees, read as coordinates in f.
func (p *positionFlag) position(f frame.Frame) (lon, lat float64, err error) {
	lon, lat, err = angle.ParsePosition(p.text, angle.InHours(f))
	if err != nil {
		return 0, 0, usageErrorf("%w", err)
	}
	return lon, lat, nil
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

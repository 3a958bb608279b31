package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/solar"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/wcs/frame"
)

// inputFlags say how inputs are found and read.
type inputFlags struct {
	wcs     wcsFlags
	options reproject.InputOptions
	skipBad bool
	// copying leaves out the warnings about resampling, and about HDUs that it would pass over.
	copying bool
	// drawing leaves out those about companions, which a picture does not use.
	drawing bool
	// toMap leaves out the warning about the columns of a polarised map, since all of them are then taken.
	toMap bool
}

// registerOne adds the flags of a command that takes one image.
func (f *inputFlags) registerOne(cmd *cobra.Command) {
	f.wcs.register(cmd)
	cmd.Flags().StringVar(&f.options.Column, "column", "", "the `COLUMN` of a HEALPix table, by name or from 1, or all (default the first)")
	addParsed(cmd, &f.options.BlankRange, "blank", "VALUE", "", "treat input pixels of this value, or in a range such as -999:-90 or :0, as blank", parseRange)
}

// registerMany adds those of one that takes files, folders, patterns and lists.
func (f *inputFlags) registerMany(cmd *cobra.Command) {
	f.registerOne(cmd)
	cmd.Flags().BoolVar(&f.skipBad, "skip-bad", false, "report inputs that cannot be used, and go on without them")
}

func (f *inputFlags) registerDebayer(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.options.Debayer, "debayer", false, "read a colour camera's frames as red, green and blue, by their BAYERPAT")
}

// registerCompanions adds the flags of uncertainty and flag planes.
func (f *inputFlags) registerCompanions(cmd *cobra.Command) {
	o := &f.options
	for _, kind := range []struct{ name, meaning string }{
		{reproject.Variance, "variance"}, {reproject.Sigma, "standard deviation"}, {reproject.InverseVariance, "inverse variance"},
	} {
		addParsed(cmd, &o.Uncertainty, kind.name, "COMPANION", "", "propagate this "+kind.meaning+": an HDU, a suffix, OLD=NEW, @list or a file", func(text string) (string, error) {
			if o.UncertaintyKind != "" && o.UncertaintyKind != kind.name {
				return "", errors.New("give only one of --variance, --sigma and --ivar")
			}
			o.UncertaintyKind = kind.name
			return text, nil
		})
	}
	cmd.Flags().StringVar(&o.Flags, "flags", "", "carry this data-quality `COMPANION`: an HDU, a suffix, OLD=NEW, @list or a file")
	addParsed(cmd, &o.BadFlags, "bad-flags", "BITS", "", "blank the pixels that have any of these flags, as in 4,16 or 0x14 or all", parseBits)
}

func (f *inputFlags) inputOptions() (reproject.InputOptions, error) {
	o := f.options
	if o.WCS = f.wcs.Options; o.BadFlags != 0 && o.Flags == "" {
		return o, usageErrorf("--bad-flags needs the plane that holds them, as in --flags DQ")
	}
	return o, nil
}

func (f *inputFlags) openOne(cmd *cobra.Command, name string) (*reproject.Input, error) {
	o, err := f.inputOptions()
	if err != nil {
		return nil, err
	}
	in, err := reproject.Open(name, o)
	if err == nil {
		f.warnOfRepairs(cmd, []*reproject.Input{in})
	}
	return in, err
}

func (f *inputFlags) openAll(cmd *cobra.Command, args []string) ([]*reproject.Input, error) {
	o, err := f.inputOptions()
	if err != nil {
		return nil, err
	}
	names, err := expandLists(args)
	if err != nil {
		return nil, err
	}
	inputs, err := reproject.OpenAll(cmd.Context(), names, o)
	inputs, err = withoutStrangers(inputs, err)
	var bad *reproject.BadInputsError
	switch isBad := errors.As(err, &bad); {
	case isBad && len(inputs) > 0 && f.skipBad:
		warn(cmd, fmt.Sprintf("skipping %d of the inputs:\n%v", len(bad.Errors), err))
	case isBad && len(inputs) > 0:
		return nil, fmt.Errorf("%d of the inputs cannot be used; mend them, or go on without them by --skip-bad:\n%w", len(bad.Errors), err)
	case err != nil:
		return nil, err
	}
	f.warnOfRepairs(cmd, inputs)
	return inputs, nil
}

// withoutStrangers adds to the bad inputs those that are not of the sky among some that are, such as a solar image.
func withoutStrangers(inputs []*reproject.Input, err error) ([]*reproject.Input, error) {
	isSky := func(in *reproject.Input) bool { return in.Frame().System() != frame.SystemOther }
	bad := &reproject.BadInputsError{}
	if len(inputs) == 0 || (err != nil && !errors.As(err, &bad)) {
		return inputs, err
	}
	usual := inputs[max(0, slices.IndexFunc(inputs, isSky))].Frame()
	inputs = slices.DeleteFunc(inputs, func(in *reproject.Input) bool {
		_, unrelated := frame.NewTransform(in.Frame(), usual)
		if solar.Has(in.Frame()) && solar.Has(usual) {
			return false
		}
		if unrelated != nil {
			bad.Errors, err = append(bad.Errors, fmt.Errorf("%s: %w", in, unrelated)), bad
		}
		return unrelated != nil
	})
	return inputs, err
}

// expandLists replaces each @list with the names in it.
func expandLists(args []string) (names []string, err error) {
	for _, arg := range args {
		list, isList := strings.CutPrefix(arg, "@")
		if _, err := os.Stat(arg); !isList || err == nil {
			names = append(names, arg)
			continue
		}
		listed, err := textio.ReadList(list)
		if err != nil {
			return nil, err
		}
		names = append(names, listed...)
	}
	return names, nil
}

var ofResampling = lazy.Compile(`^(took [^;]*, and passed over [^;]*$|also passed over|celestial axes . and . become|BAYERPAT|its pixels are stored in an asinh|pixels off the sky)`)

var (
	ofCompanions = lazy.Compile(`^took [^;]*, and passed over (\[[^]]*\] \((error|variance|flags|weight|coverage)\)(, )?)+$|is taken as sky, as`)
	ofLostErrors = lazy.Compile(`^(took [^;]*, and|also) passed over [^;]*\((error|variance|flags)\)[^;]*$`)
)

// isExpected reports whether a warning tells of what this command is meant to do.
func (f *inputFlags) isExpected(message string) bool {
	return (f.copying && ofResampling.MatchString(message)) || (f.drawing && ofCompanions.MatchString(message)) ||
		(f.toMap && strings.HasSuffix(message, "as a HEALPix output does"))
}

// warnOfRepairs gives each warning once, however many inputs share it.
func (f *inputFlags) warnOfRepairs(cmd *cobra.Command, inputs []*reproject.Input) {
	const mostShown = 20
	var messages, firstNames []string
	counts := map[string]int{}
	for _, in := range inputs {
		for _, message := range in.Warnings() {
			if f.isExpected(message) {
				continue
			}
			if cmd.Flag("sigma") != nil && ofLostErrors.MatchString(message) {
				message += "; --sigma, --variance, --ivar and --flags carry such HDUs"
			}
			if counts[message]++; counts[message] == 1 {
				messages, firstNames = append(messages, message), append(firstNames, in.String())
			}
		}
	}
	for i, message := range messages[:min(len(messages), mostShown)] {
		if more := counts[message] - 1; more > 0 {
			firstNames[i] += fmt.Sprintf(" and %d more", more)
		}
		warn(cmd, firstNames[i]+": "+message)
	}
	if len(messages) > mostShown {
		warn(cmd, fmt.Sprintf("%d more warnings about the inputs; \"skywarp info\" shows each file's", len(messages)-mostShown))
	}
}

package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/spf13/cobra"
)

// parsedFlag is a flag whose text goes through a function.
type parsedFlag struct {
	text, kind string
	parse      func(string) error
}

func (f *parsedFlag) String() string { return f.text }
func (f *parsedFlag) Type() string   { return f.kind }

func (f *parsedFlag) Set(text string) error {
	f.text = text
	return f.parse(strings.TrimSpace(text))
}

// addParsed adds a flag that sets *to. A preset text is shown as the default, and must parse.
func addParsed[T any](cmd *cobra.Command, to *T, name, kind, preset, usage string, parse func(string) (T, error)) {
	f := &parsedFlag{kind: kind, parse: func(text string) (err error) {
		*to, err = parse(text)
		return err
	}}
	if preset != "" {
		_ = f.Set(preset)
	}
	cmd.Flags().Var(f, name, usage)
}

// addChoice adds a flag that takes one of some words, in any case.
func addChoice(cmd *cobra.Command, to *string, name, preset, usage string, choices ...string) {
	list := strings.Join(choices, ", ")
	addParsed(cmd, to, name, "NAME", preset, usage+": "+list, func(text string) (string, error) {
		if text = strings.ToLower(text); !slices.Contains(choices, text) {
			return "", errors.New("choose from " + list)
		}
		return text, nil
	})
	completeFlag(cmd, name, choices...)
}

func parseNumber(text string) (float64, error) {
	v, err := strconv.ParseFloat(strings.ReplaceAll(text, "−", "-"), 64)
	if err != nil || math.IsNaN(v-v) {
		return 0, errors.New("give a finite number")
	}
	return v, nil
}

// parseRange reads "LOW:HIGH" or "LOW..HIGH", of which either end may be left out, or one number.
func parseRange(text string) (*[2]float64, error) {
	low, high, isRange := strings.Cut(strings.Replace(text, "..", ":", 1), ":")
	if !isRange {
		high = low
	}
	ends := [2]float64{math.Inf(-1), math.Inf(1)}
	for i, word := range []string{low, high} {
		var err error
		if word = strings.TrimSpace(word); word != "" {
			ends[i], err = strconv.ParseFloat(strings.ReplaceAll(word, "−", "-"), 64)
		}
		if err != nil || !(ends[0] <= ends[1]) || low+high == "" {
			return nil, errors.New("give a finite number, or a range from low to high, as in -999:-90 or :0")
		}
	}
	return &ends, nil
}

// numberIn returns a parser of numbers from low to high.
func numberIn(low, high float64) func(string) (float64, error) {
	return func(text string) (float64, error) {
		v, err := parseNumber(text)
		if err != nil || v < low || v > high {
			return 0, fmt.Errorf("give a number from %g to %g", low, high)
		}
		return v, nil
	}
}

// wholeIn returns a parser of whole numbers from low to high.
func wholeIn(low, high int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < low || n > high {
			return 0, fmt.Errorf("give a whole number from %d to %d", low, high)
		}
		return n, nil
	}
}

// parseDimensions reads "WxH", or one number for a square.
func parseDimensions(text string) (size [2]int, err error) {
	width, height, two := strings.Cut(strings.NewReplacer("X", "x", "×", "x", ",", "x").Replace(text), "x")
	if !two {
		height = width
	}
	for i, side := range []string{width, height} {
		if size[i], err = wholeIn(1, math.MaxInt)(strings.TrimSpace(side)); err != nil {
			return size, errors.New("give the width and the height in pixels, as in 2048x1024")
		}
	}
	return size, nil
}

// extent is a width and a height, in pixels or in degrees.
type extent struct {
	sides   [2]float64
	degrees bool
}

// parseExtent reads dimensions in pixels, or "5arcmin", "10arcminx5arcmin" or "10x5arcmin".
func parseExtent(text string) (e extent, err error) {
	if pixels, err := parseDimensions(text); err == nil {
		return extent{sides: [2]float64{float64(min(pixels[0], 1<<53)), float64(min(pixels[1], 1<<53))}}, nil
	}
	width, height, two := strings.Cut(strings.NewReplacer("X", "x", "×", "x").Replace(text), "x")
	if !two {
		height = width
	}
	if _, err := parseNumber(strings.TrimSpace(width)); err == nil && two {
		width += strings.TrimLeft(height, " 0123456789.")
	}
	for i, side := range []string{width, height} {
		if e.sides[i], err = angle.ParseSize(side); err != nil {
			return e, errors.New("give the width and the height in pixels, as in 2048x1024, or as angles, as in 5arcmin or 10arcminx5arcmin")
		}
	}
	e.degrees = true
	return e, nil
}

// parseBytes reads "256MiB", "2GB" or "512M". A bare K, M, G or T is a power of 1024, as in Slurm.
func parseBytes(text string) (int64, error) {
	number := strings.TrimRight(strings.ToUpper(text), "KMGTIB ")
	unit := strings.TrimSpace(strings.ToUpper(text)[len(number):])
	v, err := parseNumber(number)
	for power, prefix := range []string{"K", "M", "G", "T"} {
		base := map[string]float64{prefix: 1024, prefix + "IB": 1024, prefix + "B": 1000}[unit]
		if bytes := v * math.Pow(base, float64(power+1)); err == nil && bytes >= 1<<20 && bytes < 1<<60 {
			return int64(bytes), nil
		}
	}
	return 0, errors.New("give a size of 1MiB or more with its unit, as in 256MiB or 4GB")
}

// parseBits reads a sum of flags: "4", "0x21", "1,4,16", "all", or "~4" for all others.
func parseBits(text string) (bits uint64, err error) {
	if strings.EqualFold(text, "all") {
		return math.MaxUint64, nil
	}
	list, inverted := strings.CutPrefix(text, "~")
	for _, word := range strings.Split(strings.NewReplacer("+", ",", "|", ",").Replace(list), ",") {
		word, base := strings.TrimSpace(word), 0
		if strings.Trim(word, "0123456789") == "" {
			base = 10 // a leading zero is not octal
		}
		value, err := strconv.ParseUint(word, base, 64)
		if err != nil {
			return 0, errors.New("give the flags' values, as in 4, 0x21 or 1,4,16; or all; or ~4 for all but 4")
		}
		bits |= value
	}
	if inverted {
		bits = ^bits
	}
	return bits, nil
}

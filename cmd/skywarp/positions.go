package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/catalog"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/wcs/frame"
)

// readPositions reads a catalogue, and returns the frame of its positions: the one that is given, or else
// the usual one if its columns' names allow that, or else the one that they name. A row with no position has NaN.
func readPositions(cmd *cobra.Command, name string, columns catalog.Columns, given frameFlag, usual frame.Frame) ([]catalog.Position, frame.Frame, error) {
	system := given.or(usual)
	const mostTries = 3 // the names may say only that it is equatorial, and a keyword the rest
	for try := 1; ; try++ {
		file, err := remote.Open(name)
		if err != nil {
			return nil, system, err
		}
		var warnings []string
		positions, err := catalog.Positions(file, system, columns, func(message string) { warnings = append(warnings, message) })
		_ = file.Close() // only read from
		if other, ok := errors.AsType[*catalog.FrameError](err); ok && !given.given && try < mostTries {
			system = other.Named
			continue
		}
		if err == nil && len(positions) == 0 {
			err = errors.New("it has no rows; give one position a line")
		}
		if err != nil {
			return nil, system, fmt.Errorf("%s: %w", name, err)
		}
		for _, message := range warnings {
			warn(cmd, name+": "+strings.TrimSuffix(message, ", so the result is nan"))
		}
		return positions, system, nil
	}
}

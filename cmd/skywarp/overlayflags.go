package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/catalog"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/reproject/render"
	"github.com/skywarp/skywarp/wcs/frame"
)

// overlayFlags say what is drawn over a map.
type overlayFlags struct {
	contours   fileGroups[render.Contours]
	markers    fileGroups[markerFlags]
	scaleBar   *render.ScaleBar
	scaleLabel string
}

type markerFlags struct {
	render.Markers
	columns catalog.Columns
	frame   frameFlag
	labels  bool
}

// fileGroups holds the files of a flag that may be repeated, each with the options that follow it.
type fileGroups[T any] struct {
	flag    string
	files   []string
	options []*T
	// given has the flags of the last group, and stray the first flag of any.
	given map[string]bool
	stray string
}

// groupFlag is a flag that may be given once for each of some files.
type groupFlag struct{ parsedFlag }

// isPerFile reports whether each use of a flag counts, and not only the last.
func isPerFile(flag *pflag.Flag) bool {
	_, ok := flag.Value.(*groupFlag)
	return ok
}

// last returns the options of the latest file. Options that come before any file are for the first.
func (g *fileGroups[T]) last() *T {
	if len(g.options) < max(len(g.files), 1) {
		g.options, g.given = append(g.options, new(T)), map[string]bool{}
	}
	return g.options[len(g.options)-1]
}

func (g *fileGroups[T]) register(cmd *cobra.Command, name, usage string) {
	g.flag = name
	cmd.Flags().Var(&groupFlag{parsedFlag{kind: "FILE", parse: func(file string) error {
		if file == "" {
			return errors.New("name a file")
		}
		g.files = append(g.files, file)
		g.last()
		return nil
	}}}, name, usage)
}

// add adds a flag that sets an option of the latest file.
func (g *fileGroups[T]) add(cmd *cobra.Command, name, kind, usage string, set func(o *T, text string) error) {
	cmd.Flags().Var(&groupFlag{parsedFlag{kind: kind, parse: func(text string) error {
		o := g.last()
		if g.given[name] {
			return fmt.Errorf("it is given twice for one --%s; put each after its own file", g.flag)
		}
		g.given[name], g.stray = true, name
		return set(o, text)
	}}}, name, usage)
}

func (g *fileGroups[T]) check() error {
	if len(g.files) == 0 && g.stray != "" {
		return usageErrorf("--%s needs a file; name it with --%s", g.stray, g.flag)
	}
	return nil
}

func (f *overlayFlags) register(cmd *cobra.Command) {
	f.registerContours(cmd)
	f.registerMarkers(cmd)
	addParsed(cmd, &f.scaleBar, "scale-bar", "ANGLE", "", "draw a scale bar of this length, as in 30arcsec, or auto", func(text string) (*render.ScaleBar, error) {
		if strings.EqualFold(text, "auto") {
			return &render.ScaleBar{}, nil
		}
		length, err := angle.ParseSize(text)
		if err != nil {
			return nil, fmt.Errorf("%w; or write auto", err)
		}
		return &render.ScaleBar{Length: length}, nil
	})
	cmd.Flags().StringVar(&f.scaleLabel, "scale-bar-label", "", "the `TEXT` of the scale bar, as in \"1 pc\" (default its angle)")
}

func (f *overlayFlags) registerContours(cmd *cobra.Command) {
	g := &f.contours
	g.register(cmd, "contour", "draw the contours of this image, on any grid; repeat it for more, each followed by its own flags")
	g.add(cmd, "levels", "LIST", "the contours' values, as in -1,1,2,4 (default five between the noise and the peak)", func(o *render.Contours, text string) (err error) {
		o.Levels, err = parseNumbers(text)
		return err
	})
	g.add(cmd, "contour-color", "COLOR", "the contours' colour: a name such as white, or #rrggbb", func(o *render.Contours, text string) error {
		o.Color = text
		return nil
	})
	g.add(cmd, "contour-plane", "N", "as --plane of preview, for the contours of a cube", func(o *render.Contours, text string) error {
		n, err := wholeIn(1, math.MaxInt32)(text)
		o.Plane = n - 1
		return err
	})
	g.add(cmd, "contour-collapse", "NAME", "as --collapse of preview, for the contours of a cube", func(o *render.Contours, text string) error {
		o.Collapse.Rule = strings.ToLower(text)
		return nil
	})
	g.add(cmd, "contour-planes", "FIRST:LAST", "the slices that --contour-collapse joins (default all)", func(o *render.Contours, text string) error {
		return parsePlanes(&o.Collapse, text)
	})
	completeFlag(cmd, "contour-collapse", collapseRules...)
}

func (f *overlayFlags) registerMarkers(cmd *cobra.Command) {
	g := &f.markers
	g.register(cmd, "markers", "mark the positions of this catalogue; repeat it for more, each followed by its own flags")
	g.add(cmd, "marker-columns", "COLUMNS", "the catalogue's two coordinate columns, by name or by number from 1", func(o *markerFlags, text string) error {
		return o.columns.Set(text)
	})
	g.add(cmd, "marker-frame", "FRAME", "the frame of the catalogue's positions, by default the one that its columns name, or the map's", func(o *markerFlags, text string) error {
		return o.frame.Set(text)
	})
	shapes := []string{"circle", "square", "diamond", "triangle", "plus", "cross"}
	g.add(cmd, "marker-shape", "NAME", "the markers' shape, by default circle: "+strings.Join(shapes, ", "), func(o *markerFlags, text string) error {
		o.Shape = strings.ToLower(text)
		return nil
	})
	g.add(cmd, "marker-size", "POINTS", "the markers' width (default 8, or less in a crowd)", func(o *markerFlags, text string) (err error) {
		o.Size, err = numberIn(0.5, 100)(text)
		return err
	})
	g.add(cmd, "marker-color", "COLOR", "the markers' colour: a name such as cyan, or #rrggbb", func(o *markerFlags, text string) error {
		o.Color = text
		return nil
	})
	g.add(cmd, "marker-labels", "bool", "write the catalogue's names beside the markers, where there is room", func(o *markerFlags, text string) (err error) {
		o.labels, err = strconv.ParseBool(text)
		return err
	})
	cmd.Flag("marker-labels").NoOptDefVal, cmd.Flag("marker-labels").DefValue = "true", "0"
	completeFlag(cmd, "marker-shape", shapes...)
}

func (f *overlayFlags) check() error {
	if f.scaleLabel != "" && (f.scaleBar == nil || f.scaleBar.Length == 0) {
		return usageErrorf("--scale-bar-label needs the angle that it stands for, as in --scale-bar 30arcsec")
	}
	for _, o := range f.contours.options {
		if o.Collapse.Count != 0 && o.Collapse.Rule == "" {
			return usageErrorf("--contour-planes needs a way to join them, as in --contour-collapse sum")
		}
	}
	return cmp.Or(f.contours.check(), f.markers.check())
}

// files returns those that the overlays read.
func (f *overlayFlags) files() []string { return slices.Concat(f.contours.files, f.markers.files) }

// open reads the catalogues, and the headers of the images, for a map in some frame.
func (f *overlayFlags) open(cmd *cobra.Command, mapFrame frame.Frame) (o render.Overlays, err error) {
	if o.ScaleBar = f.scaleBar; o.ScaleBar != nil {
		o.ScaleBar.Label = f.scaleLabel
	}
	for i, name := range f.contours.files {
		c := *f.contours.options[i]
		// The flags that say how to read an input are for the map's own.
		if c.Input, err = new(inputFlags).openOne(cmd, name); err != nil {
			return o, fmt.Errorf("--contour: %w", err)
		}
		o.Contours = append(o.Contours, c)
	}
	for i, name := range f.markers.files {
		m, err := f.markers.options[i].read(cmd, name, mapFrame)
		if err != nil {
			return o, err
		}
		o.Markers = append(o.Markers, m)
	}
	return o, nil
}

func (f *markerFlags) read(cmd *cobra.Command, name string, mapFrame frame.Frame) (render.Markers, error) {
	m := f.Markers
	name = remote.Name(name)
	positions, system, err := readPositions(cmd, name, f.columns, f.frame, mapFrame)
	if err != nil {
		return m, err
	}
	isJ2000 := system == frame.ICRS() || system == frame.FK5(2000)
	if !f.frame.given && angle.InHours(system) && system == mapFrame && !isJ2000 {
		warn(cmd, fmt.Sprintf("%s: its positions are taken to be in %v, as the map is; --marker-frame names another frame", name, system))
	}
	m.Name, m.Frame = filepath.Base(name), system
	for _, p := range positions {
		if math.IsNaN(p.Lon + p.Lat) {
			continue
		}
		if m.Positions = append(m.Positions, [2]float64{p.Lon, p.Lat}); f.labels {
			m.Labels = append(m.Labels, p.Name)
		}
	}
	if blank := len(positions) - len(m.Positions); blank > 0 {
		warn(cmd, fmt.Sprintf("%s: %d of %d rows have no position, and are not marked", name, blank, len(positions)))
	}
	if f.labels && cmp.Or(m.Labels...) == "" {
		return m, fmt.Errorf("%s has no names to write; call their column name or id, or leave out --marker-labels", name)
	}
	return m, nil
}

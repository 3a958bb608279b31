package healmap

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// The gamma-ray community's maps (GADF) have two more schemes of index. LOCAL numbers the
// pixels of a region from 0. SPARSE lists, channel by channel, the pixels of one that are not 0.

// region is the part of the sky that HPX_REG names: the pixels whose centres it holds.
type region struct {
	bounds sphere.Ball
	holds  func(r3.Vec) bool
	// inexact says that it also has some pixels that only touch it, by rules that vary.
	inexact bool
}

var regionForm = regexp.MustCompile(`^(DISK|DISK_INC|HPX_PIXEL)\(([^()]*)\)$`)

// parseRegion returns nil for the whole sky.
func parseRegion(text string) (*region, error) {
	if text == "" || text == "NONE" {
		return nil, nil
	}
	bad := fmt.Errorf("HPX_REG = '%s': give DISK(lon,lat,radius) or HPX_PIXEL(ordering,order,pixel)", text)
	parts := regionForm.FindStringSubmatch(strings.ReplaceAll(text, " ", ""))
	if parts == nil || strings.Count(parts[2], ",") < 2 {
		return nil, bad
	}
	words := strings.Split(parts[2], ",")
	var n [3]float64
	for i := range n {
		var err error
		if n[i], err = strconv.ParseFloat(words[i], 64); (err != nil || n[i]-n[i] != 0) && (i > 0 || parts[1] != "HPX_PIXEL") {
			return nil, bad
		}
	}
	if parts[1] != "HPX_PIXEL" {
		b := sphere.Ball{Centre: frame.Vector(n[0], n[1]), Radius: 2 * math.Sin(max(0, min(n[2], 180))*math.Pi/360)}
		return &region{bounds: b, inexact: parts[1] == "DISK_INC", holds: func(v r3.Vec) bool { return sphere.Chord(v, b.Centre) <= b.Radius }}, nil
	}
	order, known := map[string]healpix.Order{"RING": healpix.Ring, "NESTED": healpix.Nested, "NEST": healpix.Nested}[words[0]]
	if !known || n[1] < 0 || n[1] > 29 {
		return nil, bad
	}
	coarse, _ := healpix.New(1<<int(n[1]), order)
	if n[2] < 0 || n[2] >= float64(coarse.Pixels()) {
		return nil, bad
	}
	pixel := int(n[2])
	return &region{
		bounds: sphere.Ball{Centre: coarse.Vector(pixel), Radius: pixelReach / float64(coarse.Nside())},
		holds:  func(v r3.Vec) bool { return coarse.Index(v) == pixel },
	}, nil
}

// A pixel's corners are within this many radians of its middle, over NSIDE.
const pixelReach = 1.07

// pixels returns the region's pixels in rising order, or as many as show that it has more than most.
func (r *region) pixels(g healpix.Grid, most int) (pixels []int64) {
	var visit func(face, x, y, side int)
	visit = func(face, x, y, side int) {
		if x >= g.Nside() || y >= g.Nside() || len(pixels) > most {
			return
		}
		pixel := g.CellIndex(healpix.Cell{Face: face, X: x, Y: y})
		v := g.Vector(pixel)
		if side == 1 {
			if r.holds(v) {
				pixels = append(pixels, int64(pixel))
			}
		} else if r.bounds.Meets(sphere.Ball{Centre: v, Radius: 2 * pixelReach * float64(side) / float64(g.Nside())}) {
			for k := range 4 {
				visit(face, x+k%2*side/2, y+k/2*side/2, side/2)
			}
		}
	}
	side := 1
	for side < g.Nside() {
		side *= 2
	}
	for face := range sphere.Faces {
		visit(face, 0, 0, side)
	}
	slices.Sort(pixels)
	return pixels
}

// makeGlobal turns the numbers of a LOCAL map into those of the whole sky.
func (m *Map) makeGlobal(numbers []int64) error {
	if m.region == nil {
		return nil
	}
	if m.region.inexact {
		return fmt.Errorf("INDXSCHM = 'LOCAL' within DISK_INC: programs differ on which pixels that holds; save the map as EXPLICIT")
	}
	// The table may lack some of the region's pixels, but hardly most of them.
	most := 16*len(numbers) + 1<<16
	pixels := m.region.pixels(m.Grid, most)
	for i, n := range numbers {
		if n < 0 || n >= int64(len(pixels)) || len(pixels) > most {
			return fmt.Errorf("INDXSCHM = 'LOCAL': %d rows that reach pixel %d do not fit the region of HPX_REG; mend it, or save the map as EXPLICIT", len(numbers), n)
		}
		numbers[i] = pixels[n]
	}
	return nil
}

// chooseChannel returns which rows of a SPARSE map are of the channel wanted, as in CHANNEL2; by default the first.
func (m *Map) chooseChannel(wanted string) (keeps func(row int) bool, err error) {
	column := slices.IndexFunc(m.table.Columns(), func(c fits.Column) bool { return strings.EqualFold(c.Name, "CHANNEL") })
	channels := make([]int64, m.length)
	if column >= 0 {
		if err := fits.ReadColumn(m.table, column, channels, 0); err != nil {
			return nil, err
		}
	}
	last := slices.Max(append(channels, 0))
	m.lastChannel = int(last)
	if number, named := strings.CutPrefix(strings.ToUpper(wanted), "CHANNEL"); named {
		if m.channel, err = strconv.Atoi(number); err != nil || m.channel < 0 || int64(m.channel) > last {
			return nil, fmt.Errorf("no channel %q; `InputOptions.Column` takes CHANNEL0 to CHANNEL%d", wanted, last)
		}
	} else if last > 0 && !m.all {
		m.Warnings = append(m.Warnings, fmt.Sprintf("took CHANNEL0, and passed over those up to CHANNEL%d; `InputOptions.Column` chooses one, or takes all", last))
	}
	return func(row int) bool { return channels[row] == int64(m.channel) }, nil
}

// nsideOfChannel returns the NSIDE that the table of bands gives a channel, which may differ from the header's.
func nsideOfChannel(hdu *fits.HDU, channel int) (nside int, found bool) {
	name := text(hdu.Header(), "BANDSHDU")
	bands, err := hdu.File().Find(name)
	if name == "" || err != nil {
		return 0, false
	}
	table, err := bands.Table()
	if err != nil {
		return 0, false
	}
	column := slices.IndexFunc(table.Columns(), func(c fits.Column) bool { return strings.EqualFold(c.Name, "NSIDE") })
	var value [1]int64
	if fits.ReadColumn(table, column, value[:], channel) != nil {
		return 0, false
	}
	return int(value[0]), true
}

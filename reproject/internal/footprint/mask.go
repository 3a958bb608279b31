package footprint

import (
	"cmp"
	"context"
	"image"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/internal/source"
)

// mask says which pixels are valid.
type mask struct {
	width int
	// rows holds for each row the x at which a run of valid pixels starts, at which it has ended, and so on.
	rows [][]int32
}

func (m *mask) at(x, y int) bool {
	changes, _ := slices.BinarySearch(m.rows[y], int32(x+1))
	return changes%2 == 1
}

// addRow appends a row, which shares the memory of the last if it is the same.
func (m *mask) addRow(valid []bool) {
	var row []int32
	for x := range len(valid) + 1 {
		if isValid := x < len(valid) && valid[x]; isValid != (len(row)%2 == 1) {
			row = append(row, int32(x))
		}
	}
	if n := len(m.rows); n > 0 && slices.Equal(row, m.rows[n-1]) {
		row = m.rows[n-1]
	}
	m.rows = append(m.rows, row)
}

// readMask finds the pixels that have a value in any plane.
func readMask(ctx context.Context, d *source.Data, planes int) (*mask, error) {
	g, window := d.Geometry, source.Window[float64]{}
	m, height := &mask{width: g.Width}, max(1, 1<<17/g.Width)
	valid := make([]bool, min(height, g.Height)*g.Width)
	for y := 0; y < g.Height; y += height {
		rect := image.Rect(0, y, g.Width, min(y+height, g.Height))
		valid = valid[:rect.Dx()*rect.Dy()]
		clear(valid)
		for plane := 0; plane < planes && slices.Contains(valid, false); plane++ {
			if err := cmp.Or(ctx.Err(), window.Load(d, rect, plane, &source.Reading{})); err != nil {
				return nil, err
			}
			for i, v := range window.Values[:len(valid)] {
				valid[i] = valid[i] || v == v
			}
		}
		for row := range slices.Chunk(valid, g.Width) {
			m.addRow(row)
		}
	}
	return m, nil
}

// ledge is a stretch of the border between two rows, with the valid pixels on its left.
type ledge struct{ from, to image.Point }

// ledges returns false if there are more than most.
func (m *mask) ledges(most int) (ledges []ledge, ok bool) {
	var below []int32
	for y := range len(m.rows) + 1 {
		var above []int32
		if y < len(m.rows) {
			above = m.rows[y]
		}
		// The rows differ by 1, 0 or −1 between one change and the next.
		start, difference := 0, 0
		for i, k := 0, 0; i < len(above) || k < len(below); {
			x := int32(m.width)
			if i < len(above) {
				x = above[i]
			}
			if k < len(below) {
				x = min(x, below[k])
			}
			if i < len(above) && above[i] == x {
				i++
			}
			if k < len(below) && below[k] == x {
				k++
			}
			if i%2-k%2 == difference {
				continue
			}
			if left, right := image.Pt(start, y), image.Pt(int(x), y); difference > 0 {
				ledges = append(ledges, ledge{left, right})
			} else if difference < 0 {
				ledges = append(ledges, ledge{right, left})
			}
			start, difference = int(x), i%2-k%2
		}
		if below = above; len(ledges) > most {
			return nil, false
		}
	}
	return ledges, true
}

// loops returns the borders of the valid pixels, with at most about twice so many corners.
// A mask that needs more is first made coarser.
func (m *mask) loops(most int) (loops [][]r2.Vec) {
	factor := 1
	ledges, ok := m.ledges(most)
	for !ok {
		factor *= 2
		ledges, ok = m.coarser(factor).ledges(most)
	}
	// In each column, any pairing of the ledges' ends with their starts winds the same.
	byColumn := func(a, b image.Point) int { return cmp.Or(a.X-b.X, a.Y-b.Y) }
	slices.SortFunc(ledges, func(a, b ledge) int { return byColumn(a.from, b.from) })
	byEnd := make([]int, len(ledges))
	for i := range byEnd {
		byEnd[i] = i
	}
	slices.SortFunc(byEnd, func(a, b int) int { return byColumn(ledges[a].to, ledges[b].to) })
	next := make([]int, len(ledges))
	for start, i := range byEnd {
		next[i] = start
	}
	position := func(p image.Point) r2.Vec {
		return r2.Vec{X: float64(min(p.X*factor, m.width)) - 0.5, Y: float64(min(p.Y*factor, len(m.rows))) - 0.5}
	}
	for i := range ledges {
		var loop []r2.Vec
		for at := i; next[at] >= 0; at, next[at] = next[at], -1 {
			loop = append(loop, position(ledges[at].from), position(ledges[at].to))
		}
		if loop != nil {
			loops = append(loops, loop)
		}
	}
	return loops
}

// coarser returns a mask of blocks. One that is partly valid hands what it is rounded by to the
// next such, so that the area is kept.
func (m *mask) coarser(factor int) *mask {
	c := &mask{width: (m.width + factor - 1) / factor}
	counts, valid, owed := make([]int, c.width), make([]bool, c.width), 0
	for rows := range slices.Chunk(m.rows, factor) {
		clear(counts)
		for _, row := range rows {
			for run := range slices.Chunk(row, 2) {
				for x, end := int(run[0]), int(run[1]); x < end; x = (x/factor + 1) * factor {
					counts[x/factor] += min(end, (x/factor+1)*factor) - x
				}
			}
		}
		for i, count := range counts {
			size := len(rows) * min(factor, m.width-i*factor)
			valid[i] = count == size || (count > 0 && 2*(owed+count) >= size)
			if owed += count; valid[i] {
				owed -= size
			}
		}
		c.addRow(valid)
	}
	return c
}

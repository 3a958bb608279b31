package kernel

import "math"

// Vertex is a corner of a polygon, in a plane whose pixels' edges are whole numbers.
type Vertex struct{ X, Y float64 }

// Extent returns the extremes of a polygon.
func Extent(polygon []Vertex) Region {
	b := Region{polygon[0].X, polygon[0].X, polygon[0].Y, polygon[0].Y}
	for _, v := range polygon[1:] {
		b = Region{min(b.MinX, v.X), max(b.MaxX, v.X), min(b.MinY, v.Y), max(b.MaxY, v.Y)}
	}
	return b
}

// SignedArea is positive for a polygon that runs anticlockwise.
func SignedArea(polygon []Vertex) float64 {
	twice, o := 0.0, polygon[0]
	for i := 2; i < len(polygon); i++ {
		a, b := polygon[i-1], polygon[i]
		twice += (a.X-o.X)*(b.Y-o.Y) - (b.X-o.X)*(a.Y-o.Y)
	}
	return twice / 2
}

// Raster finds the area that polygons share with each pixel of a block. Each edge leaves the
// signed area between itself and the block's far side as differences along the rows it crosses.
type Raster struct {
	x, y          float64
	width, height int
	steps         []float64 // rows of width+1
	noise         float64
}

// Reset clears the raster and moves it to a block.
func (r *Raster) Reset(x, y, width, height int) {
	r.x, r.y, r.width, r.height, r.noise = float64(x), float64(y), width, height, 0
	r.steps = Resize(r.steps, (width+1)*height)
	clear(r.steps)
}

// Add draws a polygon, whichever way it runs, and returns its whole area.
func (r *Raster) Add(polygon []Vertex) float64 {
	area := SignedArea(polygon)
	r.Draw(polygon, area)
	return math.Abs(area)
}

// Draw draws a polygon. Its area is positive if it runs anticlockwise and sense is positive, or neither.
func (r *Raster) Draw(polygon []Vertex, sense float64) {
	sign := math.Copysign(1, -sense)
	from := polygon[len(polygon)-1]
	for _, to := range polygon {
		if from.Y < to.Y {
			r.edge(from.X-r.x, from.Y-r.y, to.X-r.x, to.Y-r.y, sign)
		} else if from.Y > to.Y {
			r.edge(to.X-r.x, to.Y-r.y, from.X-r.x, from.Y-r.y, -sign)
		}
		from = to
	}
}

// edge draws a rising edge.
func (r *Raster) edge(x0, y0, x1, y1, sign float64) {
	slope := (x1 - x0) / (y1 - y0)
	y, top := y0, y1
	if y < 0 {
		y = 0
	}
	if top > float64(r.height) {
		top = float64(r.height)
	}
	if y >= top {
		return
	}
	r.noise += 0x1p-44 * (top - y)
	x := x0 + slope*(y-y0)
	for row := int(y); y < top; row++ {
		nextY := float64(row + 1)
		nextX := x0 + slope*(nextY-y0)
		if nextY >= y1 {
			nextX, nextY = x1, y1
		}
		steps := r.steps[row*(r.width+1):][:r.width+1]
		if x <= nextX {
			cross(steps, x, nextX, sign*(nextY-y))
		} else {
			cross(steps, nextX, x, sign*(nextY-y))
		}
		x, y = nextX, nextY
	}
}

// cross draws the part of an edge that lies within one row, where it rises by rise.
func cross(steps []float64, left, right, rise float64) {
	width := float64(len(steps) - 1)
	if right <= 0 {
		steps[0] += rise
		return
	}
	if left >= width {
		return
	}
	remaining := rise
	if left < 0 {
		part := rise * -left / (right - left)
		steps[0] += part
		remaining, left = rise-part, 0
	}
	perX := remaining / (right - left)
	for column := int(left); column < len(steps)-1; column++ {
		side, end, part := float64(column+1), right, remaining
		if right > side {
			end, part = side, perX*(side-left)
		}
		inside := part * (side - (left+end)/2)
		steps[column] += inside
		steps[column+1] += part - inside
		if right <= side {
			return
		}
		remaining, left = remaining-part, side
	}
}

// Row turns a row into its areas, once all polygons are drawn; call it once a row.
// An area that is only rounding noise is zero, so a huge pixel spoils none that misses it.
func (r *Raster) Row(row int) []float64 {
	steps := r.steps[row*(r.width+1):][:r.width]
	area := 0.0
	for i, step := range steps {
		area += step
		steps[i] = area
		if math.Abs(area) <= r.noise {
			steps[i] = 0
		}
	}
	return steps
}

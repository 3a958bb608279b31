// Package order numbers the engine's jobs. It stands apart so that its test need not compile the engine a second time.
package order

// Schedule is the order in which blocks are handed out. A block is some tiles of one row, for some planes.
type Schedule struct {
	First, End     int // the tiles to be made
	Across         int // tiles in a row of the grid
	FirstRow, Rows int
	Width, Pieces  int // tiles in a block, and blocks in a row
	// Band is the rows through which each piece is followed before the next piece is begun.
	Band   int
	Blocks int // for all the groups of planes
	// Tail is the last blocks, which are cut up so that no thread is left to finish a long one alone.
	Tail int
}

const partsOfTheTail = 8

// Jobs returns how many there are.
func (s *Schedule) Jobs() int { return s.Blocks + s.Tail*(partsOfTheTail-1) }

// Job returns the tiles of one, which may be none, and its group of planes.
func (s *Schedule) Job(n int) (first, end, group int) {
	part, parts := 0, 1
	if whole := s.Blocks - s.Tail; n >= whole {
		n, part, parts = whole+(n-whole)/partsOfTheTail, (n-whole)%partsOfTheTail, partsOfTheTail
	}
	group, n = n/(s.Rows*s.Pieces), n%(s.Rows*s.Pieces)
	top := n / (s.Band * s.Pieces) * s.Band
	n, height := n-top*s.Pieces, min(s.Band, s.Rows-top)
	row := s.FirstRow + top + n%height
	first = row*s.Across + n/height*s.Width
	first, end = max(first, s.First), min(first+s.Width, (row+1)*s.Across, s.End)
	length := max(end-first, 0)
	return first + length*part/parts, first + length*(part+1)/parts, group
}

package tile

// haarLevel holds what gives each 2×2 block of the next finer level: its sum,
// its differences across and down, and its cross term.
type haarLevel struct {
	sums, across, down, cross plane
}

// invertHaar returns the pixels. Smoothing may move each coefficient by up to slack.
func (c *Coder) invertHaar(coefficients plane, slack int64) []int64 {
	levels := coefficients.levels()
	resize(&c.sums, 1)[0] = coefficients.values[0]
	if levels > 0 {
		c.sums[0] = roundTo(c.sums[0], 2<<levels)
	}
	for level := levels - 1; level >= 0; level-- {
		rows, cols := halved(coefficients.rows, level), halved(coefficients.cols, level)
		c.sums, c.coarser = c.coarser, c.sums
		var l haarLevel
		l.sums, l.across, l.down, l.cross = coefficients.quadrants(rows, cols)
		l.sums.values, l.sums.stride = c.coarser, l.sums.cols
		if slack > 0 {
			l.smooth(slack)
		}
		l.expand(plane{resize(&c.sums, rows*cols), rows, cols, cols}, level)
	}
	return c.sums
}

func (l *haarLevel) expand(finer plane, level int) {
	unit, shift := int64(1)<<level, 1
	if level == 0 {
		shift = 2
	}
	for row := range l.sums.rows {
		for col := range l.sums.cols {
			// At an odd edge a block has one row or column, and lacks those differences.
			hasRight, hasBelow := col < l.across.cols, row < l.down.rows
			var across, down, cross int64
			if hasRight {
				across = roundTo(*l.across.at(row, col), 2*unit)
			}
			if hasBelow {
				down = roundTo(*l.down.at(row, col), 2*unit)
			}
			if hasRight && hasBelow {
				cross = roundTo(*l.cross.at(row, col), unit)
			}
			// The four terms agree in their low bits, so only the cross term kept the lowest.
			odd := cross & unit
			across, down = towardsZero(across, odd), towardsZero(down, odd)
			sum, carry := *l.sums.at(row, col), (across^down^cross)&(2*unit)
			if odd == 0 {
				sum = towardsZero(sum, carry)
			} else {
				sum += odd - carry
			}

			*finer.at(2*row, 2*col) = (sum - down - across + cross) >> shift
			if hasRight {
				*finer.at(2*row, 2*col+1) = (sum - down + across - cross) >> shift
			}
			if hasBelow {
				*finer.at(2*row+1, 2*col) = (sum + down - across - cross) >> shift
			}
			if hasRight && hasBelow {
				*finer.at(2*row+1, 2*col+1) = (sum + down + across + cross) >> shift
			}
		}
	}
}

// smooth moves the differences towards those that the neighbouring sums imply,
// as far as keeps the image monotonic. That hides the blocks of lossy compression.
func (l *haarLevel) smooth(slack int64) {
	sum := func(row, col int) int64 { return *l.sums.at(row, col) }
	for row := range l.sums.rows {
		for col := range l.sums.cols {
			innerRow, innerCol := row > 0 && row < l.sums.rows-1, col > 0 && col < l.sums.cols-1
			centre := sum(row, col)
			if innerRow {
				smoothSlope(l.down.at(row, col), centre-sum(row-1, col), sum(row+1, col)-centre, slack)
			}
			if innerCol {
				smoothSlope(l.across.at(row, col), centre-sum(row, col-1), sum(row, col+1)-centre, slack)
			}
			if !innerRow || !innerCol {
				continue
			}
			var low, high, target int64
			for corner, step := range [4][2]int{{-1, -1}, {-1, 1}, {1, -1}, {1, 1}} {
				dy, dx := int64(step[0]), int64(step[1])
				rise := dx * dy * (sum(row+step[0], col+step[1]) - centre)
				slopes := 2 * (dx**l.down.at(row, col) + dy**l.across.at(row, col))
				least, most := min(rise, 0)-slopes, max(rise, 0)-slopes
				if corner == 0 {
					low, high = least, most
				}
				low, high, target = max(low, least), min(high, most), target+rise
			}
			nudge(l.cross.at(row, col), 64, target, 16*low, 16*high, slack)
		}
	}
}

func smoothSlope(difference *int64, before, after, slack int64) {
	nudge(difference, 8, before+after, 4*min(max(before, after), 0), 4*max(min(before, after), 0), slack)
}

// nudge moves a coefficient by at most slack, so that weight times it nears the target, within its bounds.
func nudge(coefficient *int64, weight, target, low, high, slack int64) {
	if low < high {
		*coefficient += clamp((clamp(target, low, high)-*coefficient*weight)/weight, -slack, slack)
	}
}

// roundTo rounds to a multiple of a power of two, with halves away from zero.
func roundTo(v, multiple int64) int64 {
	if v < 0 {
		return -((-v + multiple/2) & -multiple)
	}
	return (v + multiple/2) & -multiple
}

func towardsZero(v, step int64) int64 {
	if v < 0 {
		return v + step
	}
	return v - step
}

func clamp(v, low, high int64) int64 {
	return max(low, min(v, high))
}

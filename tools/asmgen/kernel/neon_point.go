package main

import (
	"fmt"
	"math"

	"github.com/skywarp/skywarp/tools/asmgen/simd"
)

// neonPoints holds what every point kernel takes. A group of eight points is done as two quads.
type neonPoints struct {
	*simd.NEON
	taps                                               int
	dst, pending, qx, qy, window, rowBytes, table, n96 simd.Register
	// toVariances is the distance from the window to its variances, if it has any.
	toVariances simd.Register
	moving      []simd.Register // along with the points
}

func beginPoints(m *simd.NEON, name, signature string, taps int) *neonPoints {
	m.Begin(name+"Vector", signature)
	p := &neonPoints{NEON: m, taps: taps, dst: m.Int("dst", "base"), pending: m.Int("pending", "base"), qx: m.Int("qx", "base"), qy: m.Int("qy", "base")}
	p.window, p.rowBytes = m.Int("window", "base"), m.Compute("LSL $2, @", m.Int("stride", ""))
	p.table, p.n96, p.moving = m.Int("table", ""), m.Compute("MOVD $96"), []simd.Register{p.dst, p.qx, p.qy}
	return p
}

// groups runs body on the quads of each group that has a point inside or, if again, one that is pending.
// The body returns the points that it leaves pending.
func (p *neonPoints) groups(again bool, body func(quad int, bits simd.V) (pending simd.V)) {
	bits := [2]simd.V{p.Lanes(1, 2, 4, 8), p.Lanes(16, 32, 64, 128)}
	p.Repeat(p.Int("qx", "len"), 8, func() {
		var skip simd.Register
		branch := "CBZ @"
		if again {
			skip = p.Compute("MOVBU (@)", p.pending)
		} else {
			skip = p.Compute("MOVD (@)", p.qx)
			for k := 1; k < 4; k++ {
				p.Do("AND @, @", p.Compute(fmt.Sprintf("MOVD %d(@)", 8*k), p.qx), skip)
			}
			p.Do("AND @>>32, @", skip, skip)
			p.Do("MOVB ZR, (@)", p.pending)
			branch = "TBNZ $31, @"
		}
		p.Unless(branch, skip, func() {
			first := body(0, bits[0]).And(bits[0])
			p.StoreBytes(1, p.pending, 0, p.Unary("sum int32", first.Or(body(1, bits[1]).And(bits[1]))))
		})
		p.Advance(p.pending, 1)
		for _, r := range p.moving {
			p.Advance(r, 32)
		}
	})
	p.End()
}

func (p *neonPoints) quad(of simd.Register, quad int) simd.V { return p.Load(of, 16*quad, f32, f32) }

func (p *neonPoints) outside(quad int) simd.V { return p.Unary("is negative", p.quad(p.qx, quad)) }

// put stores the lanes of v that are not kept.
func (p *neonPoints) put(to simd.Register, quad int, v, kept simd.V) {
	p.Into("bit", v, p.quad(to, quad), kept)
	p.Store(to, 16*quad, f32, v)
}

func (p *neonPoints) position(point int) (qx, qy simd.Register) {
	load := fmt.Sprintf("MOVWU %d(@)", 4*point)
	return p.Compute(load, p.qx), p.Compute(load, p.qy)
}

// address is that of the pixel at the whole part of a position.
func (p *neonPoints) address(qx, qy simd.Register) simd.Register {
	whole := fmt.Sprintf("UBFX $%d, @, $%d", fractionBits, 31-fractionBits)
	row := p.Compute("MADD @, @, @", p.Compute(whole, qy), p.window, p.rowBytes)
	return p.Compute("ADD @<<2, @", p.Compute(whole, qx), row)
}

func (p *neonPoints) sum(a, b simd.Register) simd.Register { return p.Compute("ADD @, @", a, b) }

// nearestIsValid looks at the pixel nearest to each point.
func (p *neonPoints) nearestIsValid(quad int) simd.V {
	shift, v := fmt.Sprintf("ADD $%d, @", (p.taps-1)<<(fractionBits-1)), simd.V{}
	for lane := range 4 {
		qx, qy := p.position(4*quad + lane)
		if at := p.address(p.Compute(shift, qx), p.Compute(shift, qy)); lane == 0 {
			v = p.LoadBytes(4, at, 0, f32)
		} else {
			p.LoadLane(v, lane, at)
		}
	}
	return v.IsNumber()
}

// pairs returns the pixel at each of four addresses, moved by an offset that may be nil, and the next.
func (p *neonPoints) pairs(at [4]simd.Register, offset simd.Register) [2]simd.V {
	var pairs [4]simd.V
	for lane := range pairs {
		if offset == nil {
			pairs[lane] = p.LoadBytes(8, at[lane], 0, f32)
		} else {
			pairs[lane] = p.LoadPair(at[lane], offset)
		}
	}
	return p.Unzip(pairs)
}

func (p *neonPoints) addresses(quad int) (at [4]simd.Register) {
	for lane := range at {
		at[lane] = p.address(p.position(4*quad + lane))
	}
	return at
}

func (p *neonPoints) moved(at [4]simd.Register, by simd.Register) [4]simd.Register {
	for lane := range at {
		at[lane] = p.sum(at[lane], by)
	}
	return at
}

func (p *neonPoints) fractions(quad, bits int) (x, y simd.V) {
	return p.Fraction(p.quad(p.qx, quad), bits), p.Fraction(p.quad(p.qy, quad), bits)
}

// finishPlain stores values, and returns those that a blank has spoiled.
func (p *neonPoints) finishPlain(quad int, value, everything simd.V) simd.V {
	outside := p.outside(quad)
	pending := everything.AndNot(outside.Or(value.IsNumber()))
	p.put(p.dst, quad, value, outside)
	return pending
}

func neonBilinear(m *simd.NEON) {
	p := beginPoints(m, "bilinear", pointSignature, 2)
	mix := func(a, b, f simd.V) simd.V { // exact at both ends
		m.Into("mls", a, a, f)
		return a.AddProduct(b, f)
	}
	p.groups(false, func(quad int, bits simd.V) simd.V {
		at := p.addresses(quad)
		low, high := p.pairs(at, nil), p.pairs(at, p.rowBytes)
		fx, fy := p.fractions(quad, fractionBits)
		return p.finishPlain(quad, mix(mix(low[0], low[1], fx), mix(high[0], high[1], fx), fy), bits)
	})
}

// weights evaluates one point's taps on one axis, four to a vector.
func (p *neonPoints) weights(q simd.Register, within simd.V, lane int) (w []simd.V) {
	step := p.Compute(fmt.Sprintf("UBFX $%d, @, $%d", fractionBits-tableBits, tableBits), q)
	entry := p.Compute("MADD @, @, @", step, p.table, p.n96)
	for first := 0; first < p.taps; first += 4 {
		term := func(k int) simd.V { return p.Load(entry, 32*k+4*first, f32, f32) }
		slope := p.AddScaled(term(1), term(2), within, lane)
		w = append(w, p.AddScaled(term(0), slope, within, lane))
	}
	return w
}

func squares(w []simd.V) (all []simd.V) {
	for _, v := range w {
		all = append(all, v.Mul(v))
	}
	return all
}

// filter returns some sums for each point of a quad. Terms gives what each sum takes from
// up to four pixels of a row, and squared says which sums go by the squares of the weights.
func (p *neonPoints) filter(quad int, squared []bool, terms func(load func(simd.Register) simd.V, row simd.Register) []simd.V) []simd.V {
	tx, ty := p.fractions(quad, fractionBits-tableBits)
	weights := func(q simd.Register, within simd.V, lane int) map[bool][]simd.V {
		w := map[bool][]simd.V{false: p.weights(q, within, lane)}
		if squared[len(squared)-1] {
			w[true] = squares(w[false])
		}
		return w
	}
	pending := make([][]simd.V, len(squared))
	for lane := range 4 {
		qx, qy := p.position(4*quad + lane)
		at, wy, columns := p.address(qx, qy), weights(qy, ty, lane), make([][2]simd.V, len(squared))
		for row := range p.taps {
			if row > 0 {
				at = p.sum(at, p.rowBytes)
			}
			for half := range wy[false] {
				// Only the taps are loaded, so a blank beside them spoils nothing.
				load := func(from simd.Register) simd.V { return p.LoadBytes(4*min(4, p.taps-4*half), from, 16*half, f32) }
				for k, term := range terms(load, at) {
					columns[k][half] = p.AddScaled(columns[k][half], term, wy[squared[k]][row/4], row%4)
				}
			}
		}
		wx := weights(qx, tx, lane)
		for k, sums := range pending {
			product := columns[k][0].Mul(wx[squared[k]][0])
			if p.taps > 4 {
				product.AddProduct(columns[k][1], wx[squared[k]][1])
			}
			for n := lane; n%2 == 1; n /= 2 {
				product, sums = p.Binary("addp", sums[len(sums)-1], product), sums[:len(sums)-1]
			}
			pending[k] = append(sums, product)
		}
	}
	totals := make([]simd.V, len(pending))
	for k := range totals {
		totals[k] = pending[k][0]
	}
	return totals
}

func neonSeparable(m *simd.NEON, name string, taps int, squared bool) {
	p := beginPoints(m, fmt.Sprint(name, taps), pointSignature, taps)
	p.groups(false, func(quad int, bits simd.V) simd.V {
		plain := func(load func(simd.Register) simd.V, row simd.Register) []simd.V { return []simd.V{load(row)} }
		return p.finishPlain(quad, p.filter(quad, []bool{squared}, plain)[0], bits)
	})
}

func neonReweight(m *simd.NEON, taps int) {
	p := beginPoints(m, fmt.Sprint("reweight", taps), pointSignature, taps)
	one, least := simd.Const(m, f32, 1), simd.Const(m, f32, minWeight)
	p.groups(true, func(quad int, bits simd.V) simd.V {
		sums := p.filter(quad, []bool{false, false}, func(load func(simd.Register) simd.V, row simd.Register) []simd.V {
			v := load(row)
			valid := v.IsNumber()
			return []simd.V{v.And(valid), one.And(valid)}
		})
		wanted := m.Binary("cmtst", m.Splat(m.Compute("MOVBU (@)", p.pending), i32), bits).And(p.nearestIsValid(quad))
		sound, old := sums[ofWeights].AtLeast(least).And(sums[ofValues].IsNumber()), p.quad(p.dst, quad)
		m.Into("bit", old, sums[ofValues].Div(sums[ofWeights]), wanted.And(sound))
		m.Store(p.dst, 16*quad, f32, old)
		return wanted.AndNot(sound)
	})
}

func neonWeigh(m *simd.NEON, taps int) {
	p := beginPoints(m, fmt.Sprint("weigh", taps), weighSignature, taps)
	noise, weights := m.Int("noise", "base"), m.Int("weights", "base")
	p.toVariances, p.moving = m.Compute("SUB @, @", p.window, m.Int("variances", "base")), append(p.moving, noise, weights)
	one, least, blank := simd.Const(m, f32, 1), simd.Const(m, f32, minWeight), simd.Const(m, f32, math.NaN())
	p.groups(false, func(quad int, _ simd.V) simd.V {
		var sums [4]simd.V
		if taps == 2 {
			sums = p.weighCorners(quad, one)
		} else {
			sums = [4]simd.V(p.filter(quad, []bool{false, false, true, true}, func(load func(simd.Register) simd.V, row simd.Register) []simd.V {
				v := load(row)
				valid := v.IsNumber()
				share := one.And(valid)
				return []simd.V{v.And(valid), share, load(p.sum(row, p.toVariances)), share}
			}))
		}
		outside, valid, total := p.outside(quad), p.nearestIsValid(quad), sums[ofWeights]
		sound, value := total.AtLeast(least).And(sums[ofValues].IsNumber()), sums[ofValues].Div(total)
		m.Into("bif", value, blank, valid)
		p.put(p.dst, quad, value, outside)
		p.put(noise, quad, sums[ofVariances].Div(total.Mul(total)), outside)
		p.put(weights, quad, sums[ofSquares].Div(sums[ofVariances]), outside)
		return valid.AndNot(sound.Or(outside))
	})
}

func (p *neonPoints) weighCorners(quad int, one simd.V) (sums [4]simd.V) {
	fx, fy := p.fractions(quad, fractionBits)
	wx, at := [2]simd.V{one.Sub(fx), fx}, p.addresses(quad)
	for row, wy := range [2]simd.V{one.Sub(fy), fy} {
		if row > 0 {
			at = p.moved(at, p.rowBytes)
		}
		values, variances := p.pairs(at, nil), p.pairs(at, p.toVariances)
		for column := range wx {
			addCorner(&sums, wx[column].Mul(wy), values[column], variances[column])
		}
	}
	return sums
}

package engine

import (
	"fmt"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/strays"
)

const (
	programBytes  = 16 << 20
	bytesPerInput = 1200
	// A block as wide as the image is written in one run, which costs the kernel half as much as row by row.
	maxBlockTiles = 256
	// MaxBlockBytes bounds the blocks of a stored shard too, so it must never fall.
	MaxBlockBytes = 32 << 20
)

// budget is how a run spends its memory. None of it changes a pixel.
type budget struct {
	threads                 int
	poolBytes               int64
	blockTiles, blockPlanes int
	stackBytes              int64 // for each worker
	layerBytes              int64 // of one layer of a whole tile
}

// PoolBytes returns the share of the memory that open inputs may keep.
func (j *Job) PoolBytes() int64 { return j.spareBytes() * 2 / 5 }

func (j *Job) spareBytes() int64 {
	return max(j.Memory-programBytes-bytesPerInput*int64(len(j.Inputs)), 16<<20)
}

// CheckMemory warns if the budget cannot be kept.
func (j *Job) CheckMemory() {
	if least := programBytes + bytesPerInput*int64(len(j.Inputs)) + 24<<20; j.Memory < least {
		j.Warn(fmt.Sprintf("this job needs about %d MiB, which is more than `Options.Memory` allows", least>>20))
	}
}

func (j *Job) divideMemory(span Span, wanted Wanted, valueBytes int) budget {
	count := func(yes bool, bytes int) int {
		if yes {
			return bytes
		}
		return 0
	}
	first, settings := j.Inputs[0], j.combining(wanted)
	carried := valueBytes + count(j.Combine.Variance, valueBytes) + count(j.Combine.Flags, 8)
	windowBytes := carried + count(first.HasWeightMap || first.Adjust.Feather > 0, valueBytes) + count(first.Adjust.ByNoise || first.Adjust.Noise, valueBytes)
	outputBytes := carried + count(wanted.Mask, 1) + count(wanted.Footprint, 4) + count(wanted.Weight, valueBytes) + count(wanted.Count, 4)
	tileBytes, combinerBytes := int64(mapping.TilePixels*outputBytes), int64(mapping.TilePixels*(outputBytes+windowBytes+24+count(settings.Tallies || settings.Variance || settings.Flags || settings.Rule != combine.Mean, 100)))

	b := budget{poolBytes: j.PoolBytes()}
	b.layerBytes = int64(mapping.TilePixels * (windowBytes + count(j.Method == resample.Exact, valueBytes+8) + count(j.drizzles(), valueBytes)))
	scratch := resample.Scratch(j.Method, j.Planes(), windowBytes) + combinerBytes + j.stageBytes(windowBytes)
	if j.drizzles() {
		scratch, combinerBytes = scratch+j.dropBytes(valueBytes), combinerBytes+blankBytes
	}
	if j.Turned != nil {
		scratch += resample.TurnerScratch(j.Method, windowBytes)
	}
	if j.JudgesInputs() {
		scratch, b.poolBytes = scratch+strays.ScratchBytes, b.poolBytes-j.verdictBytes()
	}
	// The rest is headroom for the garbage collector.
	share := j.spareBytes() * 2 / 5
	b.threads = max(1, min(parallel.Threads(j.Threads), int(share/(scratch+8*tileBytes))))
	free := max(share/int64(b.threads)-scratch, 4*tileBytes)

	b.blockPlanes = j.Planes()
	if settings.Stacks() {
		b.stackBytes, free = free*3/4, free/4
		b.blockPlanes = min(b.blockPlanes, int(b.stackBytes/(b.layerBytes*int64(len(j.Inputs)))))
	}
	if j.JudgesInputs() {
		b.stackBytes, free = free/2, free/2
	}
	free = min(free, MaxBlockBytes)
	// Wide blocks make long writes, and four for each thread keep all busy to the end.
	work := (span.End - span.First) * j.Planes()
	widest := min(tilesAlong(j.Geometry.Width), maxBlockTiles, int(free/tileBytes), work/(4*b.threads))
	narrowest := max(1, min(widest, 16))
	b.blockPlanes = max(1, min(b.blockPlanes, int(free/(int64(narrowest)*tileBytes+combinerBytes)), work/(4*b.threads*narrowest)))
	b.blockTiles = max(narrowest, min(widest, int(free/(int64(b.blockPlanes)*tileBytes))))
	return b
}

package engine

import "github.com/skywarp/skywarp/internal/base/machine"

// manyInputs is the number from which a run looks whether it waits for the disk.
const manyInputs = 100

// readAhead asks the system for the small inputs of some tiles all at once, where else each would be waited for in turn.
// It does so only if the disk was read since the worker's last block, as for inputs in the cache it is wasted.
func (w *worker[T]) readAhead(tiles Span) {
	if len(w.Inputs) < manyInputs {
		return
	}
	before := w.diskReads
	if w.diskReads = machine.DiskReads(); w.diskReads == before {
		return
	}
	for tile := tiles.First; tile < tiles.End; tile++ {
		w.findCandidates(w.TileRect(tile))
		for _, i := range w.candidates {
			if !w.announced[i].Swap(true) {
				w.Inputs[i].ReadAhead()
			}
		}
	}
}

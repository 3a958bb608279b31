// Package reproject resamples a sky image onto another grid of pixels, between any two
// projections and celestial frames.
//
// Get an [Input] from a file with [Open], or from memory with [NewInput]. Get a [Grid] from
// another header with [OpenGrid], or fit one with [GridSpec]. Then call [ToFile], which streams
// in bounded memory, or [ToImage]. Package mosaic combines many inputs in the same way.
//
// Pixels count from 0, x runs fastest, and blank is NaN. The result does not depend on the
// number of threads or on the memory allowed.
package reproject

// Package coverage tells which sky some images cover, and how deeply.
//
// Make a [Map] of some inputs with [New], which reads only their headers unless it is asked for
// the valid pixels. A map gives the area under each depth, the inputs at a position, the depth
// as a FITS image, and the outlines as DS9 regions. Package render draws it.
//
// Outlines follow the true edges, curved or distorted, to 3e-5 of an image's side. Areas come
// from those outlines and not from a grid, so they are as good for tiny frames as for large ones.
package coverage

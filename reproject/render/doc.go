// Package render draws sky images and their coverage.
//
// [Preview] draws an image with sky axes and a colour bar, and [Coverage] draws a survey's
// outlines over its depth. Each takes [Overlays] and writes PNG, SVG or PDF. A [Viewer] renders
// rectilinear views of a sky image or of a panorama, frame after frame, into the caller's buffer.
//
// This is the only package of the module that links a plotting library.
package render

// Package wcs converts between the pixels of an image and the sky, as the FITS
// World Coordinate System describes it.
//
// A [WCS] comes from a file ([Open]), an HDU ([FromHDU]), a header ([FromHeader]),
// a plain map of keywords ([FromMap]) or code ([New]). It reads every standard
// projection, the SIP, TPV, TNX, ZPX and DSS polynomials and HST's lookup tables.
// What it repairs is listed by [WCS.Warnings]. What it cannot honour is refused
// with a [KeywordError], never approximated.
//
// Pixels count from 0: the centre of the first is (0, 0), which FITS calls (1, 1).
// Sky positions are longitude then latitude, in degrees, in the WCS's own frame,
// whatever the order of the header's axes. Package
// [github.com/skywarp/skywarp/wcs/frame] converts between frames.
package wcs

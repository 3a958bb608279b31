// Package healpix numbers the pixels of the HEALPix grid (Górski et al. 2005), as healpy does.
//
// The sphere has 12 faces of nside×nside pixels of equal area, whose centres lie on
// 4·nside − 1 rings of latitude. A [Grid] converts between unit vectors, pixel indices in
// RING or NESTED order, and places on a face. Nothing here allocates or reads a file.
// For images in the HEALPix projection, see HPX and XPH in package proj.
package healpix

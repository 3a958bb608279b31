// Package frame names celestial frames and converts directions between them.
//
// It knows ICRS, FK5 and FK4 at any equinox (FK4 with or without the E-terms of
// aberration), mean ecliptic, Galactic and supergalactic coordinates, and agrees
// with astropy on each. Directions have no proper motion, and an FK4 position is
// taken to be observed at its equinox.
//
// A [Transform] is one rotation, unless E-terms have to be removed or added.
package frame

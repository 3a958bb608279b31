// Package proj maps unit vectors to a plane and back, by the 29 projections of
// the FITS standard (Calabretta and Greisen 2002; Calabretta and Roukema 2007).
//
// The plane is that of the FITS intermediate world coordinates, in radians.
// The vectors are in the projection's native frame, whose centre is (1, 0, 0):
//
//   - For a zenithal projection and XPH, a point at distance ρ from the centre, in the
//     direction θ from the X axis, is (cos ρ, sin ρ cos θ, sin ρ sin θ).
//   - For the others, native longitude φ and latitude θ are
//     (cos θ cos φ, cos θ sin φ, sin θ). A conic is centred on its latitude θa instead.
//
// A projection with no parameters is an empty struct, such as [Gnomonic].
// [New] makes any of them from its FITS code and checks the parameters; [All] lists them.
// The package knows no header: package wcs points a projection at the sky.
package proj

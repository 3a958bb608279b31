package main

import "github.com/spf13/cobra"

// registerCubes adds the flags of spectral axes and radio beams.
func (f *runFlags) registerCubes(cmd *cobra.Command) {
	flags, in := cmd.Flags(), &f.input.options
	flags.StringVar(&f.options.Channels, "channels", "", "regrid the spectral `AXIS`: as in a cube's file, union, or START,STEP,COUNT as in -20km/s,0.5km/s,81")
	flags.StringVar(&f.options.Beam, "beam", "", "convolve to this `BEAM`: common, a width as in 10arcsec, or MAJOR,MINOR,ANGLE as in 12arcsec,8arcsec,30")
	flags.StringVar(&in.PrimaryBeam, "primary-beam", "", "divide by the response in this `COMPANION`, as in .pb.fits, and weigh by its square")
	addParsed(cmd, &in.PrimaryBeamCutoff, "primary-beam-cutoff", "RESPONSE", "", "blank the pixels of a lower response (default 0.1)", numberIn(1e-6, 1))
}

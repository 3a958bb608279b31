package resample

// allowForCorrelation gives back the variance that a method does not smooth away from noise that is already smooth.
// The pixels that count as one in the input, and those that the method averages, add up as the areas of Gaussians do.
func (l *Layer[T]) allowForCorrelation(method string) {
	if !(l.correlated > 1) || len(l.Noise) == 0 {
		return
	}
	area, blur := T(l.correlated), T(1)
	if IsPoint(method) && method != Bilinear { // a kernel that rings takes off only the finest detail, of which smooth noise has little
		blur = 1 / area
	}
	for i, noise := range l.Noise {
		averaged := 1 / (noise * l.precision[i])
		if factor := averaged * area / (area + blur*(averaged-1)); factor-factor == 0 && factor > 0 {
			if l.Noise[i] *= factor; len(l.Variance) > 0 {
				l.Variance[i] *= factor
			}
		}
	}
}

package source

// OfPlane returns the adjustment with one plane's own gain taken into its scale.
func (a *Adjust) OfPlane(plane int) Adjust {
	own := *a
	if a.Gains != nil {
		own.Scale, own.Gains = a.Factor()*a.Gains[plane], nil
	}
	return own
}

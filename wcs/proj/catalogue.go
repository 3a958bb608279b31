package proj

// traits are the flags of an Info.
type traits uint8

const (
	zenithal traits = 1 << iota
	equalArea
	conformal
	wholeSky
)

var catalogue = []entry{
	row("AZP", "zenithal perspective", "zenithal", zenithal, newZenithalPerspective,
		Parameter{M: 1, Name: "mu"}, Parameter{M: 2, Name: "gamma"}),
	row("SZP", "slant zenithal perspective", "zenithal", zenithal, newSlantPerspective,
		Parameter{M: 1, Name: "mu"}, Parameter{M: 2, Name: "phi_c"}, Parameter{M: 3, Name: "theta_c", Default: 90}),
	row("TAN", "gnomonic", "zenithal", zenithal, fixed(Gnomonic{})),
	row("STG", "stereographic", "zenithal", zenithal|conformal, fixed(Stereographic{})),
	row("SIN", "orthographic", "zenithal", zenithal, newOrthographic,
		Parameter{M: 1, Name: "xi"}, Parameter{M: 2, Name: "eta"}),
	row("NCP", "north celestial pole", "zenithal", zenithal, newOrthographic,
		Parameter{M: 2, Name: "eta", Required: true}),
	row("ARC", "zenithal equidistant", "zenithal", zenithal|wholeSky, fixed(ZenithalEquidistant{})),
	row("ZPN", "zenithal polynomial", "zenithal", zenithal, newZenithalPolynomial, polynomialParameters()...),
	row("ZEA", "zenithal equal-area", "zenithal", zenithal|equalArea|wholeSky, fixed(ZenithalEqualArea{})),
	row("AIR", "Airy", "zenithal", zenithal, newAiry, Parameter{M: 1, Name: "theta_b", Default: 90}),

	row("CYP", "cylindrical perspective", "cylindrical", wholeSky, newCylindricalPerspective,
		Parameter{M: 1, Name: "mu", Default: 1}, Parameter{M: 2, Name: "lambda", Default: 1}),
	row("CEA", "cylindrical equal-area", "cylindrical", equalArea|wholeSky, newCylindricalEqualArea,
		Parameter{M: 1, Name: "lambda", Default: 1}),
	row("CAR", "plate carrée", "cylindrical", wholeSky, fixed(PlateCarree{})),
	row("MER", "Mercator", "cylindrical", conformal, fixed(Mercator{})),

	row("SFL", "Sanson-Flamsteed", "pseudocylindrical", equalArea|wholeSky, fixed(SansonFlamsteed{})),
	row("PAR", "parabolic", "pseudocylindrical", equalArea|wholeSky, fixed(Parabolic{})),
	row("MOL", "Mollweide", "pseudocylindrical", equalArea|wholeSky, fixed(Mollweide{})),
	row("AIT", "Hammer-Aitoff", "pseudocylindrical", equalArea|wholeSky, fixed(HammerAitoff{})),

	row("COP", "conic perspective", "conic", 0, conicBuilder(newConicPerspective), conicParameters...),
	row("COE", "conic equal-area", "conic", equalArea|wholeSky, conicBuilder(newConicEqualArea), conicParameters...),
	row("COD", "conic equidistant", "conic", wholeSky, conicBuilder(newConicEquidistant), conicParameters...),
	row("COO", "conic orthomorphic", "conic", conformal, conicBuilder(newConicOrthomorphic), conicParameters...),

	row("BON", "Bonne", "polyconic", equalArea|wholeSky, newBonne, Parameter{M: 1, Name: "theta_1", Required: true}),
	row("PCO", "polyconic", "polyconic", wholeSky, fixed(Polyconic{})),

	row("TSC", "tangential spherical cube", "cube", wholeSky, fixed(TangentialCube{})),
	row("CSC", "COBE spherical cube", "cube", wholeSky, fixed(COBECube{})),
	row("QSC", "quadrilateralized spherical cube", "cube", equalArea|wholeSky, fixed(QuadrilateralizedCube{})),

	row("HPX", "HEALPix", "healpix", equalArea|wholeSky, newHealpix,
		Parameter{M: 1, Name: "H", Default: 4}, Parameter{M: 2, Name: "K", Default: 3}),
	row("XPH", "HEALPix butterfly", "healpix", zenithal|equalArea|wholeSky, fixed(Butterfly{})),
}

func row(code, name, family string, has traits, build builder, parameters ...Parameter) entry {
	info := Info{
		Code:       code,
		Name:       name,
		Family:     family,
		Zenithal:   has&zenithal != 0,
		EqualArea:  has&equalArea != 0,
		Conformal:  has&conformal != 0,
		WholeSky:   has&wholeSky != 0,
		Parameters: parameters,
	}
	return entry{Info: info, build: build}
}

package proj

// maxParameter is the highest m of any PVi_m: the degree of ZPN that wcslib allows.
const maxParameter = 29

var catalogue = []entry{
	{Info{Code: "TAN", Name: "gnomonic", Family: "zenithal", Zenithal: true}, fixed(Gnomonic{})},
	{Info{Code: "CAR", Name: "plate carrée", Family: "cylindrical", WholeSky: true}, fixed(PlateCarree{})},
}

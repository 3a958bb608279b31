package proj_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/proj"
)

func ExampleGnomonic() {
	p, visible := proj.Gnomonic{}.Project(r3.Vec{X: 0.8, Y: 0.6})
	fmt.Printf("%.2f %v\n", p, visible)

	_, visible = proj.Gnomonic{}.Project(r3.Vec{X: -1})
	fmt.Println("the far side:", visible)
	// Output:
	// {0.75 0.00} true
	// the far side: false
}

func ExampleNew() {
	// PV2_1 = 0.5 stretches the map until the poles lie at Y = ±2.
	cea, err := proj.New("CEA", map[int]float64{1: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	pole, _ := cea.Deproject(proj.Point{Y: 2})
	_, onSky := cea.Deproject(proj.Point{Y: 2.1})
	fmt.Println(pole, onSky)

	_, err = proj.New("COE", nil)
	fmt.Println(err)
	// Output:
	// {0 0 1} false
	// COE parameter 1 (theta_a) is required
}

func ExampleAll() {
	for _, info := range proj.All() {
		if info.Conformal {
			fmt.Println(info.Code, info.Name)
		}
	}
	// Output:
	// STG stereographic
	// MER Mercator
	// COO conic orthomorphic
}

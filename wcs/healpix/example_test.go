package healpix_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/healpix"
)

func ExampleGrid_Bilinear() {
	grid, err := healpix.New(16, healpix.Ring)
	if err != nil {
		log.Fatal(err)
	}
	northPole := r3.Vec{Z: 1}
	fmt.Println(grid.Bilinear(northPole))
	// Output: [1 2 3 0] [0.25 0.25 0.25 0.25]
}

func ExampleGrid_CellIndex() {
	ring, _ := healpix.New(2, healpix.Ring)
	nested, _ := healpix.New(2, healpix.Nested)

	// The first RING pixel is at the northern corner of face 0.
	cell := ring.Cell(0)
	fmt.Printf("%+v is NESTED pixel %d\n", cell, nested.CellIndex(cell))
	// Output: {Face:0 X:1 Y:1} is NESTED pixel 3
}

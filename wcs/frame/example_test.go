package frame_test

import (
	"fmt"
	"log"

	"github.com/skywarp/skywarp/wcs/frame"
)

func ExampleNewTransform() {
	toICRS, err := frame.NewTransform(frame.Galactic(), frame.ICRS())
	if err != nil {
		log.Fatal(err)
	}
	ra, dec := toICRS.Convert(0, 0)
	fmt.Printf("The Galactic centre is at %.3f, %.3f\n", ra, dec)
	// Output: The Galactic centre is at 266.405, -28.936
}

func ExampleParse() {
	f, err := frame.Parse("fk5:J1975")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f == frame.FK5(1975), f.Equinox())
	// Output: true 1975
}

func ExampleSeparation() {
	fmt.Printf("%.1f°\n", frame.Separation(frame.Vector(0, 89), frame.Vector(180, 89)))
	// Output: 2.0°
}

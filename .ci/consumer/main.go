// Command consumer stands for someone else's program. It prints where pixel (10, 20) of an image lies.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/skywarp/skywarp/wcs"
)

func main() {
	w, err := wcs.Open(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	lon, lat, _ := w.PixelToSky(10, 20)
	fmt.Println(lon, lat)
}

package viewer

import (
	"fmt"
	"math"
	"slices"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/slurm"
	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/wcs/proj"
)

// command returns the line for a shell that writes a view to a file, or "" if there is none.
func command(l *Layer, v scene.View) string {
	summary, size := l.Scene.Summary(), fmt.Sprintf("%dx%d", v.Width, v.Height)
	words := slices.Concat([]string{"skywarp"}, l.Command)
	if summary.Panorama {
		if v.Projection != "TAN" {
			return ""
		}
		fov := 2 * math.Atan(v.Scale*radians*float64(v.Width)/2) / radians
		return slurm.Command(append(words, "-o", "view.png", "--yaw", decimal(v.Lon), "--pitch", decimal(v.Lat),
			"--roll", decimal(-v.Rotation), "--fov", fmt.Sprintf("%.9g", fov), "--size", size)...)
	}
	words = append(words, "-o", "view.fits", "--frame", v.Frame.String(), "--proj", v.Projection,
		"--center", decimal(v.Lon), decimal(v.Lat), "--scale", decimal(v.Scale)+"deg", "--size", size)
	if v.Rotation != 0 {
		words = append(words, "--rotation", decimal(v.Rotation))
	}
	if info, _ := proj.Lookup(v.Projection); !info.Zenithal {
		words = append(words, "--aspect", "oblique")
	}
	// The default method would skip pixels.
	if v.Scale > 2*summary.Scale && summary.Images > 0 {
		words = append(words, "--method", "exact")
	}
	return slurm.Command(words...)
}

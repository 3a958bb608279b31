package coverage_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/testkit/offline"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/coverage"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

func mocOf(t *testing.T, im *reproject.Image[float32], order int, o coverage.Options) *coverage.MOC {
	m := skytest.Must(coverage.New(t.Context(), []*reproject.Input{skytest.Input(t, im)}, o))(t)
	return skytest.Must(m.MOC(t.Context(), order))(t)
}

// finestCells returns the MOC's cells at its own order.
func finestCells(t *testing.T, m *coverage.MOC) map[int]bool {
	var text bytes.Buffer
	var listed map[int][]int
	skytest.Check(t, m.WriteJSON(&text))
	skytest.Check(t, json.Unmarshal(text.Bytes(), &listed))
	cells := map[int]bool{}
	for order, numbers := range listed {
		for _, n := range numbers {
			for parts, i := 1<<(2*(m.Order()-order)), 0; i < parts; i++ {
				cells[n*parts+i] = true
			}
		}
	}
	return cells
}

func TestAMOCHoldsTheInputAndNoCellThatMissesIt(t *testing.T) {
	for name, c := range map[string]struct {
		view  synth.View
		order int
		holes bool
	}{
		"pole":         {synth.View{Lon: 40, Lat: 89, Scale: 0.1, Width: 60, Height: 40, Turn: 25}, 7, false},
		"three faces":  {synth.View{Lon: 0, Lat: 41.8, Scale: 0.01, Width: 60, Height: 40, Distortion: "SIP"}, 10, false},
		"in one cell":  {synth.View{Lon: 10, Lat: 10, Scale: 1e-4, Width: 20, Height: 20}, 5, false},
		"thin":         {synth.View{Frame: frame.Galactic(), Scale: 0.02, Width: 900, Height: 1}, 7, false},
		"holes":        {synth.View{Lon: 100, Lat: -50, Scale: 0.1, Width: 40, Height: 30, Turn: 70}, 9, true},
		"limb":         {synth.View{Projection: "SIN", Lon: 70, Lat: 20, Scale: 3, Width: 50, Height: 50}, 4, false},
		"seam, masked": {synth.View{Projection: "AIT", Lon: 33, Scale: 8, Width: 42, Height: 22}, 4, true},
	} {
		t.Run(name, func(t *testing.T) {
			grid := skytest.Grid(t, c.view)
			im := skytest.Paint[float32](grid, func(r3.Vec) float64 { return 1 })
			for i := range im.Pixels {
				if x, y := i%grid.Width, i/grid.Width; c.holes && (x/7+y/5)%3 != 0 && (x != 10 || y != 12) {
					im.Pixels[i] = float32(math.NaN())
				}
			}
			cells := finestCells(t, mocOf(t, im, c.order, coverage.Options{ValidPixels: c.holes}))
			sky := skytest.Must(healpix.New(1<<c.order, healpix.Nested))(t)
			toICRS := skytest.Must(frame.NewTransform(c.view.Frame, frame.ICRS()))(t)
			toOwn := skytest.Must(frame.NewTransform(frame.ICRS(), c.view.Frame))(t)
			isValid := func(x, y float64) bool {
				column, row := int(math.Floor(x+0.5)), int(math.Floor(y+0.5))
				return column >= 0 && row >= 0 && column < grid.Width && row < grid.Height && (!c.holes || im.Pixels[row*grid.Width+column] == 1)
			}
			met, offsets := map[int]bool{}, []float64{-0.4999, -0.25, 0, 0.25, 0.4999}
			for i := range len(im.Pixels) * 25 {
				x, y := float64(i/25%grid.Width)+offsets[i%5], float64(i/25/grid.Width)+offsets[i/5%5]
				if lon, lat, ok := grid.WCS.PixelToSky(x, y); ok && isValid(x, y) {
					cell := sky.Index(toICRS.Apply(frame.Vector(lon, lat)))
					if met[cell] = true; !cells[cell] {
						t.Fatalf("the MOC lacks the pixel position %g, %g", x, y)
					}
				}
			}
			// A cell that none of those fell in must have a valid pixel somewhere on its outline.
			for number := range cells {
				const steps = 2000
				cell := sky.Cell(number)
				for i := 0; i < 4*steps && !met[number]; i++ {
					a, b := float64(i/4)/(steps-1), float64(i%2)
					if i%4 > 1 {
						a, b = b, a
					}
					x, y, ok := grid.WCS.SkyToPixel(frame.LonLat(toOwn.Apply(sky.FaceVector(cell.Face, float64(cell.X)+a, float64(cell.Y)+b))))
					met[number] = ok && isValid(x, y)
				}
				if !met[number] {
					t.Errorf("cell %d misses the input", number)
				}
			}
		})
	}
}

// readMOCs prints the share of the sphere that Aladin finds in each file.
const readMOCs = `class ReadMOCs {
	public static void main(String[] paths) throws Exception {
		for (String path : paths) {
			cds.moc.SMoc moc = new cds.moc.SMoc();
			moc.read(path);
			System.out.println(moc.getCoverage() + " " + moc.getMocOrder());
		}
	}
}`

func TestAladinAndSTILTSReadAMOCWithOurArea(t *testing.T) {
	testenv.Slow(t)
	testenv.Tool(t, "stilts")
	if _, err := os.Stat(offline.AladinJar); err != nil {
		testenv.Missing(t, "Aladin")
	}
	dir := t.TempDir()
	options, stop, err := offline.Java(dir)
	skytest.Check(t, err)
	defer stop()
	save := func(name string, write func(io.Writer) error) string {
		var file bytes.Buffer
		skytest.Check(t, write(&file))
		skytest.Check(t, os.WriteFile(filepath.Join(dir, name), file.Bytes(), 0o666))
		return filepath.Join(dir, name)
	}
	im := skytest.Paint[float32](skytest.Grid(t, synth.View{Lon: 150, Lat: 30, Scale: 0.01, Width: 100, Height: 50}), skytest.Smooth)
	coarse, fine := mocOf(t, im, 9, coverage.Options{}), mocOf(t, im, -1, coverage.Options{}) // in 32 bits, and in 64
	if !(fine.Area() > 0.5 && fine.Area() < 0.51) {
		t.Errorf("a fitted order gives %g square degrees for 0.5", fine.Area())
	}
	paths := []string{save("coarse.fits", coarse.WriteFITS), save("fine.fits", fine.WriteFITS), save("fine.json", fine.WriteJSON)}
	program := filepath.Join(dir, "ReadMOCs.java")
	skytest.Check(t, os.WriteFile(program, []byte(readMOCs), 0o666))
	said := strings.NewReader(testenv.Run(t, "java", slices.Concat(options, []string{"-cp", offline.AladinJar, program}, paths)...))
	for i, m := range []*coverage.MOC{coarse, fine, fine} {
		var share float64
		var order int
		skytest.Must(fmt.Fscan(said, &share, &order))(t)
		if area := share * 360 * 360 / math.Pi; math.Abs(area/m.Area()-1) > 1e-9 || order != m.Order() {
			t.Errorf("%s: Aladin finds %g square degrees at order %d, and we say %g at %d", paths[i], area, order, m.Area(), m.Order())
		}
	}
	expression := fmt.Sprintf(`expression=inMoc("%s", 150.5, 30.2) && !inMoc("%[1]s", 150, 30.3)`, paths[1])
	if said := testenv.Run(t, "stilts", append(options, "calc", expression)...); strings.TrimSpace(said) != "true" {
		t.Errorf("STILTS says %s", said)
	}
}

package engine

import (
	"cmp"
	"fmt"
	"math"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// SinkInto returns the sink that writes to the files.
func SinkInto[T kernel.Float](f *Files) Sink[T] { return sinkIntoFace[T](f, 0) }

// faceOfFiles is where blocks go. Only a HEALPix output has faces.
type faceOfFiles struct {
	*Files
	face int
}

func sinkIntoFace[T kernel.Float](files *Files, face int) Sink[T] {
	f := faceOfFiles{files, face}
	return func(b *Block[T]) error {
		switch f.uncertaintyKind {
		case source.Sigma:
			for i, v := range b.Variance {
				b.Variance[i] = T(math.Sqrt(float64(v)))
			}
		case source.InverseVariance:
			for i, v := range b.Variance {
				b.Variance[i] = 1 / v
			}
		}
		for i := 0; f.fill != nil && i < len(b.Values); i++ {
			if v := b.Values[i]; v != v {
				b.Values[i] = T(*f.fill)
			}
		}
		if err := checkIntegers(files, b.Values); err != nil {
			return err
		}
		return cmp.Or(
			write(f, f.values, b.Place, b.Values), write(f, f.uncertainty, b.Place, b.Variance), f.writeFlags(b.Flags, b.Place),
			write(f, f.mask, b.Place, b.Mask), write(f, f.footprint, b.Place, b.Footprint),
			write(f, f.weight, b.Place, b.Weight), write(f, f.count, b.Place, b.Count),
		)
	}
}

// checkIntegers notes whether values that are to be integers must be rounded.
func checkIntegers[T kernel.Float](f *Files, values []T) error {
	const exact = 1 << 53
	for i := 0; f.integers && i < len(values); i++ {
		v := float64(values[i])
		if math.Abs(v) >= exact && math.Abs(v) <= math.MaxInt64 {
			return fmt.Errorf("the value %.0f is beyond 2⁵³, and has lost its last digits; number the labels from 1, or leave out `Output.Bitpix`", v)
		}
		if math.Abs(v-math.Round(v)) > 1e-6*max(1, min(math.Abs(v), 1e4)) && !f.rounded.Load() {
			f.rounded.Store(true)
		}
	}
	return nil
}

func (f faceOfFiles) writeFlags(flags []int64, at Place) error {
	if f.job.FlagsBitpix == 64 {
		return write(f, f.flags, at, flags)
	}
	narrow := make([]int32, len(flags))
	for i, bits := range flags {
		narrow[i] = int32(bits)
	}
	return write(f, f.flags, at, narrow)
}

func write[V uint8 | int32 | int64 | float32 | float64](f faceOfFiles, t target, at Place, values []V) error {
	for plane := 0; t.table != nil && plane < at.Planes; plane++ {
		if err := healmap.Write(t.table, at.FirstPlane+plane, f.healpix, f.face, at.Rect, values[plane*at.Rect.Dx()*at.Rect.Dy():]); err != nil {
			return err
		}
	}
	for plane := 0; t.image != nil && plane < at.Planes; plane++ {
		window := fits.Window{X: at.Rect.Min.X, Y: at.Rect.Min.Y, Width: at.Rect.Dx(), Height: at.Rect.Dy(), Plane: at.FirstPlane + plane}
		if err := fits.WriteWindow(t.image, values[plane*window.Width*window.Height:], window); err != nil {
			return err
		}
	}
	return nil
}

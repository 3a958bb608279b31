package mosaic

import (
	"cmp"
	"errors"

	"github.com/skywarp/skywarp/internal/sky/spectral"
	"github.com/skywarp/skywarp/reproject/internal/beam"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// stagesRecord is [source.Stages] as a plan stores it. The output's spectral axis is stored once, in the plan's record.
type stagesRecord struct {
	// Each smoothing is the gain, and then XX, XY and YY of the kernel and of the noise.
	Smoothings [][7]float64 `json:",omitempty"`
	Channels   *axisRecord  `json:",omitempty"`
	Between    int          `json:",omitempty"`
}

type axisRecord struct {
	Type, Code             string
	Count                  int
	Value, Step, Reference float64
	Table                  []float64 `json:",omitempty"`
	Rest                   float64
}

func (r *planRecord) recordStages(s *source.Stages) *stagesRecord {
	if s == nil {
		return nil
	}
	record := &stagesRecord{}
	for _, m := range s.Smoothings {
		record.Smoothings = append(record.Smoothings, [7]float64{m.Gain, m.Kernel.XX, m.Kernel.XY, m.Kernel.YY, m.Noise.XX, m.Noise.XY, m.Noise.YY})
	}
	if c := s.Channels; c != nil {
		record.Channels, record.Between, r.Channels = (*axisRecord)(c.From), c.Between, (*axisRecord)(c.To)
	}
	return record
}

func (r *planRecord) stages(record *stagesRecord) (*source.Stages, error) {
	s := &source.Stages{}
	for _, v := range record.Smoothings {
		m := source.Smoothing{Gain: v[0], Kernel: beam.Shape{XX: v[1], XY: v[2], YY: v[3]}, Noise: beam.Shape{XX: v[4], XY: v[5], YY: v[6]}}
		if s.Smoothings = append(s.Smoothings, m); !m.Kernel.IsKernel() {
			return nil, errors.New("its beam is impossible")
		}
	}
	if record.Channels == nil {
		return s, nil
	}
	if r.Channels == nil || record.Between < 1 || record.Between > 1<<30 {
		return nil, errors.New("its channels are incomplete")
	}
	s.Channels = &source.Channels{From: (*spectral.Axis)(record.Channels), To: (*spectral.Axis)(r.Channels), Between: record.Between}
	return s, cmp.Or(s.Channels.From.Check(), s.Channels.To.Check())
}

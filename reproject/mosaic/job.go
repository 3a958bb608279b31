package mosaic

import (
	"context"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/mosaicjob"
)

func init() {
	mosaicjob.Prepare = func(ctx context.Context, inputs []*reproject.Input, grid reproject.Grid, options any) (*engine.Job, error) {
		o := options.(Options)
		return prepare(ctx, inputs, grid, nil, &o)
	}
}

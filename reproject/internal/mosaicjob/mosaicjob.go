// Package mosaicjob lets other packages of this module prepare a mosaic, which package mosaic does not export.
package mosaicjob

import (
	"context"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
)

// Prepare weighs and levels the inputs, and returns the job of combining them. The options are a mosaic.Options.
// It is set when package mosaic is linked.
var Prepare func(ctx context.Context, inputs []*reproject.Input, grid reproject.Grid, options any) (*engine.Job, error)

package fits

import (
	"context"
	"errors"
)

type tiledImage struct {
	format struct{ Bitpix int }
	shape  []int
}

func newTiledImage(*HDU) (*tiledImage, error)         { return nil, errors.ErrUnsupported }
func (*tiledImage) close()                            {}
func readTiles[T any](*Image, []T, Window) error      { return errors.ErrUnsupported }
func (w *Writer) compressTiles(context.Context) error { return errors.ErrUnsupported }

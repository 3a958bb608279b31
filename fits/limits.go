package fits

// Sizes that the format fixes.
const (
	cardSize  = 80
	blockSize = 2880
	keySize   = 8
	maxAxes   = 999
	maxFields = 999
)

// Limits on what is read and written. docs/fits.md states them.
const (
	maxHeaderCards = 100_000
	maxFileCards   = 1_000_000
	maxHDUs        = 20_000
	maxAxisLength  = 1<<31 - 1
	maxDataBytes   = 1 << 50
	maxTilePixels  = 1 << 27
	maxTiles       = 1 << 26
	maxUnpacked    = 64 << 30
)

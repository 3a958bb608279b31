// Package tileset knows the files of a HiPS (a Hierarchical Progressive Survey), and reads them from a folder or a URL.
//
// A tile is a HEALPix cell, divided into a square of finer cells. In a FITS tile the columns count along
// the cells' Y, and the rows against their X. A PNG or JPEG tile has the same rows from the top down.
package tileset

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// The names of files in the folder of a HiPS.
const (
	PropertiesFile = "properties"
	MOCFile        = "Moc.fits"
	// WorkFolder holds a HiPS while it is being made.
	WorkFolder = ".skywarp-unfinished"
)

// The formats of tiles, as the properties name them.
const (
	FITS = "fits"
	PNG  = "png"
	JPEG = "jpeg"
)

// Extension returns the end of the names of a format's files.
func Extension(format string) string {
	if format == JPEG {
		return ".jpg"
	}
	return "." + format
}

// TilePath returns the name of a tile below the folder, with forward slashes.
func TilePath(order, tile int, format string) string {
	return fmt.Sprintf("Norder%d/Dir%d/Npix%d%s", order, tile/10000*10000, tile, Extension(format))
}

// IsFolder reports whether a local folder holds the properties of a HiPS.
func IsFolder(folder string) bool {
	path := filepath.Join(folder, PropertiesFile)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // only read from
	all, _, _ := ReadProperties(file)
	return all.areOfHiPS()
}

func (ps Properties) areOfHiPS() bool {
	return slices.ContainsFunc(ps, func(p Property) bool { return strings.HasPrefix(p.Key, "hips_") })
}

// IsUnfinished reports whether a HiPS is being made in a local folder, or was when its run was stopped.
func IsUnfinished(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, WorkFolder))
	return err == nil
}

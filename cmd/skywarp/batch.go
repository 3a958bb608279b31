package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/reproject"
)

// namesFolder reports whether an output's name is that of a folder, which need not exist yet.
func namesFolder(path string) bool {
	info, err := os.Stat(path)
	return (path != "" && os.IsPathSeparator(path[len(path)-1])) || (err == nil && info.IsDir())
}

// checkFolderName refuses a name for many outputs that looks like a file's.
func checkFolderName(path string, args []string, mend string) error {
	if namesFolder(path) || filepath.Ext(path) == "" {
		return nil
	}
	for _, arg := range args[1:] {
		_, err := os.Stat(arg)
		if err != nil && (angle.StartsWithNumber(arg) || !strings.ContainsAny(arg, ".@*?[/")) && !strings.Contains(strings.ToLower(arg), ".f") {
			return usageErrorf("%q is no input; if it belongs to a flag, write that flag's value as one word, as in 4arcminx3arcmin or 3km/s,1km/s,7", arg)
		}
	}
	return usageErrorf("%s cannot hold many outputs; name a folder, as in -o out/%s", path, mend)
}

// runBatch reprojects each input to a file of its own.
func (f *reprojectFlags) runBatch(cmd *cobra.Command, args []string) error {
	if err := checkFolderName(f.output.Path, args, `, or join them with "skywarp mosaic"`); err != nil {
		return err
	}
	switch {
	case f.nside > 0:
		return usageErrorf("--healpix writes one map at a time; name its file, as in -o map.fits")
	case f.preview != "" && (strings.IndexAny(f.preview, "._") != 0 || filepath.Base(f.preview) != f.preview):
		return usageErrorf("%s cannot serve every input; give --preview a suffix to the outputs' names, such as .png", f.preview)
	}
	inputs, err := f.input.openAll(cmd, args)
	if err != nil {
		return err
	}
	var like *reproject.Grid // read once, as an output may replace it
	paths, err := reproject.ToFolder(cmd.Context(), inputs, func(in *reproject.Input) (reproject.Grid, error) {
		messagesOf(cmd).about = in.String()
		if like != nil {
			return *like, nil
		}
		grid, err := f.gridOf(cmd, in)
		if f.grid.like != "" {
			like = &grid
		}
		return grid, err
	}, f.output, f.options)
	if messagesOf(cmd).about = ""; err != nil {
		return err
	}
	var missed []string
	for i, path := range paths {
		if path == "" {
			missed = append(missed, inputs[i].String())
		} else if f.preview != "" && err == nil {
			stem := strings.TrimSuffix(strings.TrimSuffix(path, ".gz"), ".fz")
			err = writePreview(cmd, path, strings.TrimSuffix(stem, filepath.Ext(stem))+f.preview, f.output.Overwrite)
		}
	}
	if len(missed) > 0 {
		warn(cmd, fmt.Sprintf("%d of %d inputs miss the grid, and have no output: %s", len(missed), len(inputs), listSome(missed)))
	}
	return err
}

// listSome keeps a list to a few lines.
func listSome(items []string) string {
	const most = 20
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

// Package fits reads and writes FITS files: headers, windows of images, and the
// numeric columns of binary tables. It knows nothing of the sky.
//
// [Open] reads only the headers. [ReadWindow] then gives the physical values of
// any rectangle of an [Image], from any number of goroutines. Tile-compressed
// images, and files packed with gzip or bzip2, read like plain ones. A [Cache]
// bounds the memory that reading keeps, whatever the size and number of files.
//
// [Create] starts a file under a temporary name. Add its HDUs with
// [Writer.AddImage] and [Writer.AddTable], and fill them in any order with
// [WriteWindow] and [WriteColumn]. [Commit] puts one or more files in place once
// all are whole.
//
// Pixels, planes, columns and HDUs count from 0. Errors name the file, and wrap
// [ErrNotFITS], [ErrTruncated], [ErrCorrupt], [ErrTooLarge], [ErrNoHDU] or
// [errors.ErrUnsupported] where one applies.
package fits

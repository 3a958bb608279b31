package fits

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/gzip"

	"github.com/skywarp/skywarp/fits/internal/store"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/base/textio"
)

const (
	gzipMagic  = "\x1f\x8b"
	bzip2Magic = "BZh"
)

// load opens the file as its first bytes call for, and reads its headers.
func (f *File) load() error {
	if remote.IsURL(f.name) {
		return f.loadURL()
	}
	file, err := store.Open(f.name)
	if err != nil {
		return f.wrap(err)
	}
	size, plain := plainSize(file)
	if plain {
		f.source = store.FromFile(f.cache, file, size)
		return f.scan(false)
	}
	defer func() { _ = file.Close() }()
	return f.loadStream(file)
}

func (f *File) loadURL() error {
	source, err := store.FromURL(f.cache, f.name)
	if err != nil {
		return f.wrap(err)
	}
	if isPlain(source) {
		f.source = source
		return f.scan(false)
	}
	defer func() { _ = source.Close() }()
	if err := source.Need(0, source.Size()); err != nil {
		return f.wrap(err)
	}
	return f.loadStream(io.NewSectionReader(source, 0, source.Size()))
}

func (f *File) loadStream(r io.Reader) error {
	stream, err := unpack(r)
	if err != nil {
		return f.wrap(err)
	}
	f.source = store.FromStream(f.cache, stream)
	return f.scan(true)
}

// wrap names the file in an error.
func (f *File) wrap(err error) error {
	if pathErr, ok := err.(*fs.PathError); ok { //nolint:errorlint // only a bare one repeats the name
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", textio.Printable(f.name), err)
}

// plainSize reports whether file can be read where it lies.
func plainSize(file *os.File) (size int64, plain bool) {
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return 0, false
	}
	return info.Size(), isPlain(file)
}

func isPlain(file io.ReaderAt) bool {
	var magic [len(bzip2Magic)]byte
	_, _ = file.ReadAt(magic[:], 0) // a failure recurs in the first header
	return !hasMagic(magic[:], gzipMagic) && !hasMagic(magic[:], bzip2Magic)
}

func hasMagic(data []byte, magic string) bool {
	return bytes.HasPrefix(data, []byte(magic))
}

func unpack(r io.Reader) (io.Reader, error) {
	packed := bufio.NewReaderSize(r, 64<<10)
	magic, err := packed.Peek(len(bzip2Magic))
	switch {
	case err != nil && err != io.EOF:
		return nil, err
	case hasMagic(magic, bzip2Magic):
		return packedStream{bzip2.NewReader(packed), "bzip2"}, nil
	case hasMagic(magic, gzipMagic):
		return packedStream{&gzipMembers{packed: packed}, "gzip"}, nil
	}
	return packed, nil
}

// packedStream gives a decompressor's errors in this package's terms.
type packedStream struct {
	reader io.Reader
	format string
}

func (s packedStream) Read(p []byte) (int, error) {
	n, err := s.reader.Read(p)
	_, fromDisk := errors.AsType[*fs.PathError](err)
	switch {
	case err == nil || err == io.EOF || fromDisk:
		return n, err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return n, fmt.Errorf("%w: its %s stream ends early; fetch it again", ErrTruncated, s.format)
	}
	return n, corruptf("its %s stream is broken (%v); fetch it again", s.format, err)
}

// gzipMembers joins the members of a gzip file and, like gunzip, ignores other bytes after them.
type gzipMembers struct {
	packed *bufio.Reader
	member gzip.Reader
	within bool
}

func (g *gzipMembers) Read(p []byte) (int, error) {
	if !g.within {
		if magic, _ := g.packed.Peek(len(gzipMagic)); !hasMagic(magic, gzipMagic) {
			return 0, io.EOF
		}
		if err := g.member.Reset(g.packed); err != nil {
			return 0, err
		}
		g.member.Multistream(false)
		g.within = true
	}
	n, err := g.member.Read(p)
	if errors.Is(err, io.EOF) {
		g.within, err = false, nil
	}
	return n, err
}

// Package textio reads text as editors and spreadsheets save it, and makes
// untrusted text safe to print.
package textio

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// NewReader returns r's text as UTF-8 with \n line ends and no byte order mark.
// It knows UTF-16 and UTF-32 by their mark, or by the zero bytes of a first
// character below U+0100. Any other bytes pass unchanged, so Latin-1 survives.
// It hands on each line as it arrives, and so suits a terminal or a pipe.
func NewReader(r io.Reader) io.Reader {
	return &reader{raw: bufio.NewReader(r)}
}

type reader struct {
	raw     *bufio.Reader
	decoded io.Reader // nil until the first Read, since sniffing blocks
	afterCR bool
}

func (r *reader) Read(p []byte) (int, error) {
	if r.decoded == nil {
		if err := r.sniff(); err != nil {
			return 0, err
		}
	}
	n, err := r.decoded.Read(p)
	if n == 1 && r.afterCR && p[0] == '\n' && err == nil {
		r.afterCR = false
		n, err = r.decoded.Read(p)
	}
	return r.unifyLineEnds(p[:n]), err
}

func (r *reader) sniff() error {
	head, err := r.raw.Peek(4)
	if len(head) == 0 || (err != nil && err != io.EOF) {
		return err
	}
	wide, mark := detect(head)
	if _, err := r.raw.Discard(mark); err != nil {
		return err
	}
	r.decoded = r.raw
	if wide != nil {
		r.decoded = wide.NewDecoder().Reader(r.raw)
	}
	return nil
}

// detect returns the encoding, nil for a one-byte one, and the length of its mark.
func detect(head []byte) (wide encoding.Encoding, mark int) {
	var (
		utf32LE = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
		utf32BE = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
		utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
		utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	)
	has := func(offset int, s string) bool {
		return len(head) >= offset && bytes.HasPrefix(head[offset:], []byte(s))
	}
	switch {
	case has(0, "\xef\xbb\xbf"):
		return nil, 3
	case has(0, "\xff\xfe\x00\x00"):
		return utf32LE, 4
	case has(0, "\x00\x00\xfe\xff"):
		return utf32BE, 4
	case has(0, "\xff\xfe"):
		return utf16LE, 2
	case has(0, "\xfe\xff"):
		return utf16BE, 2
	case has(0, "\x00\x00\x00"):
		return utf32BE, 0
	case has(1, "\x00\x00\x00"):
		return utf32LE, 0
	case has(0, "\x00"):
		return utf16BE, 0
	case has(1, "\x00"):
		return utf16LE, 0
	}
	return nil, 0
}

// unifyLineEnds rewrites p in place and returns its new length.
func (r *reader) unifyLineEnds(p []byte) int {
	if !r.afterCR && bytes.IndexByte(p, '\r') < 0 {
		return len(p)
	}
	n := 0
	for _, b := range p {
		secondHalf := r.afterCR && b == '\n'
		r.afterCR = b == '\r'
		if secondHalf {
			continue
		}
		if r.afterCR {
			b = '\n'
		}
		p[n] = b
		n++
	}
	return n
}

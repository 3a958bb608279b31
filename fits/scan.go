package fits

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits/internal/pixels"
)

const (
	// headerRead takes in most headers with one system call.
	headerRead = 8 * blockSize
	// maxTrailing is how far past its last HDU a stream is followed to reach its checksum.
	maxTrailing = 16 << 20
)

var errNoEnd = fmt.Errorf("%w: the header has no END card", ErrTruncated)

// scanner walks from one HDU of a file to the next.
type scanner struct {
	file   *File
	packed bool
	offset int64
	cards  int
	buffer *pixels.Buffer
	held   int // bytes from the start of the file, which are in the buffer
}

func (f *File) scan(packed bool) error {
	s := scanner{file: f, packed: packed, buffer: pixels.GetBuffer()}
	defer s.buffer.Release()
	start, err := s.peek(0, 2*cardSize)
	if err == nil {
		err = checkStart(start)
	}
	if err != nil {
		return f.wrap(err)
	}
	for more := true; more; {
		hdu := &HDU{file: f, index: len(f.hdus)}
		if err = s.readHDU(hdu); err == nil {
			f.hdus = append(f.hdus, hdu)
			more, err = s.findExtension(hdu)
		}
		if err != nil && hdu.index == 0 {
			return f.wrap(err)
		} else if err != nil {
			return hdu.wrap(err)
		}
	}
	return nil
}

// checkStart says what a file is if it does not start as FITS does.
func checkStart(start []byte) error {
	text := bytes.TrimSpace(bytes.TrimPrefix(start, []byte("\xef\xbb\xbf")))
	isSimple := len(start) > keySize && strings.EqualFold(string(start[:keySize+1]), "SIMPLE  =")
	var cause string
	switch {
	case isSimple && !bytes.ContainsAny(start[:min(len(start), cardSize+1)], "\r\n"):
		return nil
	case isSimple:
		cause = "it is a header as lines of text"
	case len(start) == 0:
		cause = "it is empty"
	case hasMagic(text, "<") || hasMagic(text, "{"):
		cause = "it looks like a web page; fetch it again"
	case hasMagic(start, "PK\x03\x04"), hasMagic(start, "\x1f\x9d"), hasMagic(start, "\xfd7zXZ"), hasMagic(start, "\x28\xb5\x2f\xfd"):
		cause = "it is packed with zip, compress, xz or zstd; unpack it first"
	default:
		cause = "it does not start with SIMPLE"
	}
	return fmt.Errorf("%w: %s", ErrNotFITS, cause)
}

// peek returns up to n bytes, at most headerRead and at the start one block, which are valid until its next call.
func (s *scanner) peek(offset int64, n int) ([]byte, error) {
	source := s.file.source
	if err := source.Extend(offset + int64(n)); err != nil {
		return nil, err
	}
	if offset >= source.Size() {
		return nil, nil
	}
	data := s.buffer[:min(int64(n), source.Size()-offset)]
	if offset > 0 || s.packed || source.IsRemote() {
		s.held = 0
		return data, source.Fill(data, offset)
	}
	if s.held == 0 { // one read serves both the check of the start and the first block of the header
		// The system reads ahead by several times as much, which for a survey of small files would be all their pixels.
		s.held = int(min(blockSize, source.Size()))
		return data, source.Fill(s.buffer[:s.held], 0)
	}
	return data[:min(len(data), s.held)], nil
}

func (s *scanner) readHDU(hdu *HDU) error {
	if hdu.index >= maxHDUs {
		return fmt.Errorf("%w: the limit is %d HDUs", ErrTooLarge, maxHDUs)
	}
	err := s.readHeader(hdu)
	if err == nil {
		err = hdu.measure()
	}
	if err == nil {
		err = s.skipData(hdu)
	}
	if err != nil && s.isBareHeader(hdu, err) {
		return fmt.Errorf("%w: it is a header with no data, or is cut short", ErrNotFITS)
	}
	if err != nil {
		return err
	}
	hdu.restoreCompressedHeader()
	return nil
}

// isBareHeader tells a text header without line ends from a cut file. Only their names differ.
func (s *scanner) isBareHeader(hdu *HDU, err error) bool {
	name := strings.ToLower(filepath.Base(s.file.name))
	name = strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".bz2")
	if s.packed || hdu.index > 0 || slices.Contains([]string{".fits", ".fit", ".fts", ".fz"}, filepath.Ext(name)) {
		return false
	}
	const lineEnd = 2
	return errors.Is(err, errNoEnd) || hdu.stored != nil && s.file.source.Size() <= hdu.dataOffset+lineEnd
}

func (s *scanner) readHeader(hdu *HDU) error {
	var p cardParser
	for records := 0; ; {
		data, err := s.peek(s.offset+int64(records*cardSize), headerRead)
		if err != nil {
			return err
		}
		if len(data) == 0 {
			return errNoEnd
		}
		// Only the header is copied, not the data after it.
		data = data[:throughEnd(data)]
		p.cards = slices.Grow(p.cards, len(data)/cardSize)
		for text := string(data); text != ""; text = text[min(len(text), cardSize):] {
			record := text[:min(len(text), cardSize)]
			records++
			if s.cards++; records > maxHeaderCards || s.cards > maxFileCards {
				return fmt.Errorf("%w: no END within the limit of %d cards in a header and %d in a file",
					ErrTooLarge, maxHeaderCards, maxFileCards)
			}
			if records > 1 && strings.HasPrefix(record, "XTENSION= '") && (records-1)%(blockSize/cardSize) == 0 {
				return corruptf("the header has no END card")
			}
			if p.add(record) {
				hdu.stored = p.header()
				hdu.dataOffset = s.offset + padded(int64(records*cardSize))
				s.warnOfCards(hdu, p.unquoted)
				return nil
			}
		}
	}
}

// throughEnd returns the length of data up to and including a plain END record, or all of it.
func throughEnd(data []byte) int {
	for end := cardSize; end < len(data); end += cardSize {
		if hasMagic(data[end-cardSize:], "END     ") {
			return end
		}
	}
	return len(data)
}

func (s *scanner) warnOfCards(hdu *HDU, unquoted []string) {
	if len(unquoted) > 0 {
		s.warn(hdu, "read as text, since the value is not valid FITS: %s", listKeys(unquoted))
	}
	if repeated := conflictingKeys(hdu.stored); len(repeated) > 0 {
		s.warn(hdu, "repeated with different values (the last counts, but the first of BITPIX and NAXISn): %s", listKeys(repeated))
	}
}

func conflictingKeys(h *Header) []string {
	if countKeywords(h) == len(h.last)-countPresent(h, "", "COMMENT", "HISTORY") {
		return nil
	}
	var keys []string
	for _, c := range h.cards {
		if c.Value == nil || isRecord(c) {
			continue
		}
		if last, _ := h.Get(c.Key); last.Value != c.Value {
			keys = append(keys, c.Key)
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

func countPresent(h *Header, keys ...string) int {
	return len(slices.DeleteFunc(keys, func(key string) bool { return !h.Has(key) }))
}

// isRecord reports whether c is like DP1 = 'EXTVER: 1', whose key repeats by design.
func isRecord(c Card) bool {
	text, _ := c.Value.(string)
	field, value, found := strings.Cut(text, ":")
	if !found || field == "" || isDigit(field[0]) || strings.Contains(field, " ") {
		return false
	}
	_, isNumber := parseNumber(strings.TrimSpace(value))
	return isNumber
}

func listKeys(keys []string) string {
	const most = 8
	if len(keys) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(keys[:most], ", "), len(keys)-most)
	}
	return strings.Join(keys, ", ")
}

func (s *scanner) skipData(hdu *HDU) error {
	end := hdu.dataOffset + hdu.dataSize
	if s.packed && end > maxUnpacked {
		return fmt.Errorf("%w: it would unpack to %d bytes and the limit is %d GiB; unpack it first",
			ErrTooLarge, end, maxUnpacked>>30)
	}
	s.offset = padded(end)
	source := s.file.source
	if err := source.Extend(s.offset); err != nil {
		return err
	}
	if hdu.dataSize > 0 && source.Size() < end {
		return fmt.Errorf("%w: it has %d of the %d bytes of data that the header declares; fetch it again",
			ErrTruncated, max(0, source.Size()-hdu.dataOffset), hdu.dataSize)
	}
	if source.Size() < s.offset {
		s.warn(hdu, "the last block is not padded to %d bytes", blockSize)
	}
	return nil
}

// findExtension reports whether another HDU follows.
func (s *scanner) findExtension(last *HDU) (bool, error) {
	const key = "XTENSION"
	next, err := s.peek(s.offset, len(key))
	if err != nil || len(next) == 0 {
		return false, err
	}
	if strings.EqualFold(string(next), key[:len(next)]) {
		return true, nil
	}
	s.warn(last, "the bytes after this HDU are not an extension, and are ignored")
	return false, s.file.source.Extend(s.offset + maxTrailing)
}

func (s *scanner) warn(hdu *HDU, format string, args ...any) {
	s.file.warnings = append(s.file.warnings, hdu.String()+": "+fmt.Sprintf(format, args...))
}

// padded rounds a size up to whole blocks.
func padded(size int64) int64 {
	return (size + blockSize - 1) / blockSize * blockSize
}

package fits

import (
	"slices"
	"strings"
)

// compressedName is the EXTNAME that a compressed image gets if it had none.
const compressedName = "COMPRESSED_IMAGE"

// isCompressionKey reports whether key is one of those that describe a compressed image.
func isCompressionKey(key string) bool {
	if !strings.HasPrefix(key, "Z") {
		return false
	}
	return hasIndexedKey(key, "ZNAXIS", "ZTILE", "ZNAME", "ZVAL") || slices.Contains([]string{
		"ZIMAGE", "ZCMPTYPE", "ZBITPIX", "ZNAXIS", "ZMASKCMP", "ZQUANTIZ", "ZDITHER0", "ZSIMPLE", "ZTENSION",
		"ZEXTEND", "ZBLOCKED", "ZPCOUNT", "ZGCOUNT", "ZHECKSUM", "ZDATASUM", "ZBLANK",
	}, key)
}

func isTableKey(key string) bool {
	return hasIndexedKey(key, "NAXIS", "TTYPE", "TFORM", "TUNIT", "TSCAL", "TZERO", "TNULL", "TDIM", "TDISP") ||
		slices.Contains([]string{"XTENSION", "BITPIX", "NAXIS", "PCOUNT", "GCOUNT", "TFIELDS", "THEAP", "CHECKSUM", "DATASUM"}, key)
}

// hasIndexedKey reports whether key is one of the roots and then a number.
func hasIndexedKey(key string, roots ...string) bool {
	root := strings.TrimRight(key, "0123456789")
	return root != key && slices.Contains(roots, root)
}

// restoreCompressedHeader settles the header that callers see.
func (h *HDU) restoreCompressedHeader() {
	stored := h.stored
	h.header = stored
	if !h.isCompressed() {
		return
	}
	h.header = new(Header)
	restore := func(from, to string) {
		if c, ok := stored.Get(from); ok {
			h.header.Append(Card{to, c.Value, c.Comment})
		}
	}
	primary := stored.Has("ZSIMPLE")
	if restore("ZSIMPLE", "SIMPLE"); !primary {
		h.header.Set("XTENSION", "IMAGE", "")
	}
	restore("ZBITPIX", "BITPIX")
	restore("ZNAXIS", "NAXIS")
	axes, _ := stored.Int("ZNAXIS")
	for i := range min(axes, maxAxes) {
		restore(nth("ZNAXIS", i+1), nth("NAXIS", i+1))
	}
	if !primary {
		h.header.Append(Card{Key: "PCOUNT", Value: 0}, Card{Key: "GCOUNT", Value: 1})
	}
	renamed := map[string]string{"ZEXTEND": "EXTEND", "ZBLOCKED": "BLOCKED", "ZHECKSUM": "CHECKSUM", "ZDATASUM": "DATASUM"}
	for _, c := range stored.cards {
		switch key, isRenamed := renamed[c.Key]; {
		case isRenamed:
			h.header.Append(Card{key, c.Value, c.Comment})
		case c.Key == "EXTNAME" && c.Value == compressedName, c.Key == "ZSCALE", c.Key == "ZZERO":
		case !isTableKey(c.Key) && !isCompressionKey(c.Key):
			h.header.Append(c)
		}
	}
	if bitpix, _ := stored.Int("ZBITPIX"); bitpix > 0 && !stored.Has("BLANK") {
		restore("ZBLANK", "BLANK")
	}
}

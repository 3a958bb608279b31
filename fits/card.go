package fits

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

const hierarch = "HIERARCH "

// normalized returns c with the key's usual spelling and one of Card's value types.
func (c Card) normalized() Card {
	c.Key = normalKey(c.Key)
	c.Value = normalValue(c.Value)
	if isCommentary(c.Key) && c.Value != nil {
		c.Comment = strings.TrimRight(fmt.Sprint(c.Value, " ", c.Comment), " ")
		c.Value = nil
	}
	return c
}

func normalKey(key string) string {
	if isStandardKey(key) {
		return key
	}
	key = strings.TrimSpace(key)
	if len(key) > len(hierarch) && strings.EqualFold(key[:len(hierarch)], hierarch) {
		key = strings.TrimSpace(key[len(hierarch):])
	}
	if upper := strings.ToUpper(key); isStandardKey(upper) {
		return upper
	}
	return key
}

func lookupKey(key string) string {
	if isStandardKey(key) {
		return key
	}
	return strings.ToUpper(normalKey(key))
}

func normalValue(value any) any {
	switch v := value.(type) {
	case nil, bool, int64, float64, complex128, string:
		return value
	case float32:
		// By way of decimal, so that 0.1 is not written as 0.10000000149011612.
		f, _ := strconv.ParseFloat(strconv.FormatFloat(float64(v), 'g', -1, 32), 64)
		return f
	}
	switch v := reflect.ValueOf(value); {
	case v.CanInt():
		return v.Int()
	case v.CanUint() && v.Uint() < 1<<63:
		return int64(v.Uint())
	case v.CanUint():
		return float64(v.Uint())
	case v.CanFloat():
		return v.Float()
	case v.CanComplex():
		return v.Complex()
	}
	return fmt.Sprint(value)
}

// isStandardKey reports whether key may stand in the first eight columns.
func isStandardKey(key string) bool {
	if len(key) > keySize {
		return false
	}
	for i := range len(key) {
		b := key[i]
		if (b < 'A' || b > 'Z') && !isDigit(b) && b != '-' && b != '_' {
			return false
		}
	}
	return true
}

func isCommentary(key string) bool {
	return key == "" || key == "COMMENT" || key == "HISTORY"
}

func isDigit(b byte) bool {
	return '0' <= b && b <= '9'
}

// nth returns an indexed key, such as NAXIS2.
func nth(root string, n int) string {
	return root + strconv.Itoa(n)
}

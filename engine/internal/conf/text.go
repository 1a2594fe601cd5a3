package conf

import (
	"bytes"
	"encoding/binary"
	"errors"
	"strings"
	"unicode/utf16"
)

const byteOrderMark = "\uFEFF"

// decodeText returns a file's text with "\n" ending its lines, however an editor saved it.
func decodeText(raw []byte) (string, error) {
	text := string(raw)
	if order := utf16Order(raw); order != nil {
		if len(raw)%2 != 0 {
			return "", errors.New("it is UTF-16 but ends in half a character; save it as UTF-8")
		}
		units := make([]uint16, len(raw)/2)
		for i := range units {
			units[i] = order.Uint16(raw[2*i:])
		}
		text = string(utf16.Decode(units))
	}
	if strings.Contains(text, "\x00") {
		return "", errors.New("it holds NUL bytes, so it is not UTF-8 or UTF-16 text")
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), nil
}

// utf16Order returns the byte order of UTF-16 text, or nil for anything else. A configuration
// starts with an ASCII character, whose zero half gives the order away when there is no mark.
func utf16Order(raw []byte) binary.ByteOrder {
	switch {
	case len(raw) < 2:
		return nil
	case bytes.HasPrefix(raw, []byte{0xFF, 0xFE}), raw[1] == 0:
		return binary.LittleEndian
	case bytes.HasPrefix(raw, []byte{0xFE, 0xFF}), raw[0] == 0:
		return binary.BigEndian
	}
	return nil
}

package rdb

import (
	"encoding/binary"
	"hash/crc64"
)

// jonesPolynomial is bit-reversed, as hash/crc64 wants it.
const jonesPolynomial = 0x95AC9329AC4BC9B5

// crcTables[k][b] is the checksum of the byte b followed by k zeros. For any polynomial but its own
// two, hash/crc64 would build these again on every call.
var crcTables = func() *[16]crc64.Table {
	t := &[16]crc64.Table{*crc64.MakeTable(jonesPolynomial)}
	for k := 1; k < len(t); k++ {
		for b, crc := range &t[k-1] {
			t[k][b] = t[0][byte(crc)] ^ crc>>8
		}
	}
	return t
}()

// checksum extends crc, which starts at zero, over p.
func checksum(crc uint64, p []byte) uint64 {
	t := crcTables
	for ; len(p) >= 16; p = p[16:] {
		a := crc ^ binary.LittleEndian.Uint64(p)
		// The second half does not wait for crc, so it comes first.
		crc = t[7][p[8]] ^ t[6][p[9]] ^ t[5][p[10]] ^ t[4][p[11]] ^ t[3][p[12]] ^ t[2][p[13]] ^ t[1][p[14]] ^ t[0][p[15]] ^
			(t[15][byte(a)] ^ t[14][byte(a>>8)] ^ t[13][byte(a>>16)] ^ t[12][byte(a>>24)]) ^
			(t[11][byte(a>>32)] ^ t[10][byte(a>>40)] ^ t[9][byte(a>>48)] ^ t[8][a>>56])
	}
	for _, b := range p {
		crc = t[0][byte(crc)^b] ^ crc>>8
	}
	return crc
}

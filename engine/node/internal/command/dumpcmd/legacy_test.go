package dumpcmd_test

import (
	"encoding/binary"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

// ziplist frames entries, each given as its encoding and content.
func ziplist(entries ...string) string {
	const headerBytes = 10
	var all []byte
	last := 0
	for _, entry := range entries {
		previous := len(all) - last
		if last = len(all); previous < 254 {
			all = append(all, byte(previous))
		} else {
			all = binary.LittleEndian.AppendUint32(append(all, 254), uint32(previous))
		}
		all = append(all, entry...)
	}
	header := binary.LittleEndian.AppendUint32(nil, uint32(headerBytes+len(all)+1))
	header = binary.LittleEndian.AppendUint32(header, uint32(headerBytes+last))
	return str(string(binary.LittleEndian.AppendUint16(header, uint16(len(entries)))) + string(all) + "\xff")
}

const (
	id1 = "\x00\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x00"
	id2 = "\x00\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\x00\x00\x00\x00\x00"
	// someTime is in 2023.
	someTime = "\x00\x00\x00\x00\x8b\x01\x00\x00"
)

// streamNode has the entries 1-0 and 2-0.
var streamNode = str(id1) + packed("2", "0", "1", "f", "0", "2", "0", "0", "a", "4", "2", "1", "0", "b", "4")

// oldEncodings are values as Redis 2 to 6 wrote them, with a command that reads all of each.
var oldEncodings = map[string]struct{ body, read string }{
	"linked list": {"\x01\x02" + str("a") + "\xc0\x07", "LRANGE k 0 -1"},
	"ziplist": {"\x0a" + ziplist("\x01a", "\xf1", "\xfd", "\xfe\x80", "\xc0\x00\x80", "\xf0\x01\x00\x80", "\xd0\x01\x00\x00\x80",
		"\xe0\x01\x00\x00\x00\x00\x00\x00\x80", "\x41\x2c"+strings.Repeat("x", 300), "\x80\x00\x00\x40\x00"+strings.Repeat("y", 1<<14), "\x00"), "LRANGE k 0 -1"},
	"quicklist":    {"\x0e\x03" + ziplist("\x01a", "\xf3") + ziplist() + ziplist("\x01b"), "LRANGE k 0 -1"},
	"text scores":  {"\x03\x03" + str("a") + "\x031.5" + str("b") + "\xfe" + str("c") + "\xff", "ZRANGE k 0 -1 WITHSCORES"},
	"zset ziplist": {"\x0c" + ziplist("\x01c", "\x04-inf", "\x01a", "\x130.10000000000000001", "\xf8", "\xf3"), "ZRANGE k 0 -1 WITHSCORES"},
	"zipmap":       {"\x09" + str("\x02\x01f\x01\x02v..\x01g\x02\x0012\xff"), "HGETALL k"},
	"hash ziplist": {"\x0d" + ziplist("\x01f", "\x01v", "\xf2", "\xfe\x64"), "HGETALL k"},
	"stream": {"\x0f\x01" + streamNode + "\x02\x02\x00" + "\x02" +
		str("g") + "\x01\x00" + "\x01" + id1 + someTime + "\x03" + "\x01" + str("alice") + someTime + "\x01" + id1 +
		str("h") + "\x02\x00\x00\x00", "XINFO GROUPS k"},
}

func TestOldEncodingsReadAsInRedis(t *testing.T) {
	kith, redis := commandtest.Start(t), testbed.Connect(t, testbed.Start(t, testbed.Redis8).Addr())
	for name, old := range oldEncodings {
		t.Log(name)
		for _, c := range []*testbed.Conn{kith.Conn, redis} {
			c.Want("+OK", "RESTORE", "k", "0", sealed(9, old.body), "REPLACE")
		}
		read := strings.Fields(old.read)
		kith.Want(redis.Do(read...).String(), read...)
	}
}

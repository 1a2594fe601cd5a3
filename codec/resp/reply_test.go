package resp_test

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
)

func TestWriterAndReader(t *testing.T) {
	for _, test := range []struct {
		write              func(*resp.Writer)
		resp2, resp3, read string
	}{
		{func(w *resp.Writer) { w.Error("ERR a\r\n+OK") }, "-ERR a  +OK\r\n", "-ERR a  +OK\r\n", "-ERR a  +OK"},
		{func(w *resp.Writer) { w.Int(-7) }, ":-7\r\n", ":-7\r\n", ":-7"},
		{func(w *resp.Writer) { w.BulkInt(1234567890) }, "$10\r\n1234567890\r\n", "$10\r\n1234567890\r\n", `"1234567890"`},
		{func(w *resp.Writer) { w.Float(1.5) }, "$3\r\n1.5\r\n", ",1.5\r\n", ",1.5"},
		{func(w *resp.Writer) { w.Verbatim("a:b") }, "$3\r\na:b\r\n", "=7\r\ntxt:a:b\r\n", `="a:b"`},
		{(*resp.Writer).Null, "$-1\r\n", "_\r\n", "nil"},
		{(*resp.Writer).NullArray, "*-1\r\n", "_\r\n", "nil"},
		{func(w *resp.Writer) { w.Set(0) }, "*0\r\n", "~0\r\n", "~[]"},
		{func(w *resp.Writer) {
			w.Push(1)
			mark := w.Len()
			w.OK()
			w.Int(42)
			w.WrapMap(mark, 1)
		}, "*1\r\n*2\r\n+OK\r\n:42\r\n", ">1\r\n%1\r\n+OK\r\n:42\r\n", ">[%[+OK :42]]"},
	} {
		var old, current resp.Writer
		current.RESP3 = true
		test.write(&old)
		test.write(&current)
		if string(old.Bytes()) != test.resp2 || string(current.Bytes()) != test.resp3 {
			t.Errorf("wrote %q and %q, want %q and %q", old.Bytes(), current.Bytes(), test.resp2, test.resp3)
		}
		if got, err := resp.NewReader(bytes.NewReader(current.Bytes())).Read(); err != nil || got.String() != test.read {
			t.Errorf("read %v, %v; want %s", got, err, test.read)
		}
	}
}

func TestReaderRefusesBadReplies(t *testing.T) {
	for input, want := range map[string]error{
		"":                             io.EOF,
		"$9000000000000\r\nshort":      io.ErrUnexpectedEOF,
		"*2000000000\r\n:1\r\n":        io.ErrUnexpectedEOF,
		"$1\r\nab\r\n":                 resp.ProtocolError("invalid bulk length"),
		":x\r\n":                       resp.ProtocolError("invalid integer in a reply"),
		"?\r\n":                        resp.ProtocolError(`unknown reply type "?"`),
		strings.Repeat("*1\r\n", 1000): resp.ProtocolError("too deeply nested a reply"),
	} {
		if _, err := resp.NewReader(strings.NewReader(input)).Read(); !errors.Is(err, want) {
			t.Errorf("%.30q: %v, want %v", input, err, want)
		}
	}
}

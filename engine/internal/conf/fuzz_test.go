package conf

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"
)

// Any words that are read from a file, and any that a client sets, are written as one line that is read
// back the same. No include is followed, since it could name any file.
func FuzzSyntax(f *testing.F) {
	const text = "port 7000\r\n# it's a comment\r\tlogfile \"é\\x41\\n\" 'b\\'c' \"\"\n"
	f.Add([]byte(text))
	f.Add([]byte(toUTF16(binary.LittleEndian, byteOrderMark+text)))
	f.Add([]byte(toUTF16(binary.BigEndian, text)))
	f.Fuzz(func(t *testing.T, raw []byte) {
		rewrite := func(args []string) {
			written := format(Directive{Name: "name", Args: args})
			text, err := decodeText([]byte(written))
			if err != nil || strings.Contains(text, "\n") {
				t.Fatalf("%q is written as %q: %v", args, written, err)
			}
			if words, err := lineWords(text); err != nil || !slices.Equal(words[1:], args) {
				t.Fatalf("%q came back as %q, %v", args, words, err)
			}
		}
		rewrite(strings.Split(string(raw), ","))

		text, err := decodeText(raw)
		if err != nil {
			return
		}
		if strings.ContainsAny(text, "\x00\r") {
			t.Fatalf("%q is decoded as %q", raw, text)
		}
		for line := range strings.Lines(text) {
			if words, err := lineWords(line); err == nil {
				rewrite(words)
			}
		}
	})
}

package resp_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/kithdb/kith/codec/resp"
)

// maxFuzzedBytes is below the bound on a line, which is applied only to one that is still incomplete.
const maxFuzzedBytes = 60_000

func pieceSizes(cuts []byte) []int {
	sizes := []int{1}
	for _, cut := range cuts {
		sizes = append(sizes, 1+int(cut))
	}
	return sizes
}

// Input means the same in any pieces, and any arguments come back as they were sent.
func FuzzRequests(f *testing.F) {
	for input := range parserCases {
		f.Add([]byte(input), []byte{0, 3})
	}
	f.Fuzz(func(t *testing.T, input, cuts []byte) {
		input = input[:min(len(input), maxFuzzedBytes)]
		if whole, pieces := parseAll(input, len(input)), parseAll(input, pieceSizes(cuts)...); whole != pieces {
			t.Errorf("whole: %s\nin pieces: %s", whole, pieces)
		}
		args := bytes.Split(input, []byte(" "))
		if got, want := parseAll(resp.AppendRequest(nil, args...), pieceSizes(cuts)...), fmt.Sprintf("%q", args); got != want {
			t.Errorf("sent %s\nparsed %s", want, got)
		}
	})
}

// Replies mean the same in any pieces, and the Scanner sees in them what the Reader does.
func FuzzReplies(f *testing.F) {
	for _, reply := range soundReplies {
		f.Add([]byte(reply+"!3\r\nERR\r\n(12\r\n"), []byte{0, 3})
	}
	f.Fuzz(func(t *testing.T, input, cuts []byte) {
		input = input[:min(len(input), maxFuzzedBytes)]
		replies, err := scanAll(input, len(input))
		if pieces, piecesErr := scanAll(input, pieceSizes(cuts)...); !slices.Equal(replies, pieces) || fmt.Sprint(err) != fmt.Sprint(piecesErr) {
			t.Fatalf("whole: %q, %v\nin pieces: %q, %v", replies, err, pieces, piecesErr)
		}

		whole, trickled := resp.NewReader(bytes.NewReader(input)), resp.NewReader(iotest.OneByteReader(bytes.NewReader(input)))
		for ; ; replies = replies[1:] {
			v, err := whole.Read()
			if again, againErr := trickled.Read(); again.String() != v.String() || fmt.Sprint(err) != fmt.Sprint(againErr) {
				t.Fatalf("whole: %v, %v\nbyte by byte: %v, %v", v, err, again, againErr)
			}
			if err != nil {
				return // The Reader is the stricter.
			}
			if len(replies) == 0 || !encodes([]byte(replies[0]), v) {
				t.Fatalf("read %v, but scanned %q", v, replies)
			}
		}
	})
}

func scanAll(input []byte, pieces ...int) (replies []string, err error) {
	var scanner resp.Scanner
	start := 0
	for end := range arrivals(input, pieces) {
		for n := -1; n != 0; start += n {
			if n, err = scanner.Scan(input[start:end]); err != nil {
				return replies, err
			} else if n > 0 {
				replies = append(replies, string(input[start:start+n]))
			}
		}
	}
	return replies, nil
}

func encodes(reply []byte, v resp.Value) bool {
	return resp.Kind(reply[0]) == v.Kind && string(resp.Text(reply)) == v.Text &&
		slices.EqualFunc(resp.AppendElements(nil, reply), v.Elems, encodes)
}

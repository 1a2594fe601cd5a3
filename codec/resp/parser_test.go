package resp_test

import (
	"bytes"
	"fmt"
	"iter"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
)

// arrivals yields how much of an input has arrived after each piece. The sizes of the pieces repeat.
func arrivals(input []byte, pieces []int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, end := 0, 0; end < len(input); i++ {
			if end = min(end+pieces[i%len(pieces)], len(input)); !yield(end) {
				return
			}
		}
	}
}

// parseAll feeds input in pieces, and renders the requests and any error.
func parseAll(input []byte, pieces ...int) string {
	var (
		parser resp.Parser
		out    strings.Builder
		start  int
	)
	for end := range arrivals(input, pieces) {
		for {
			request, n, err := parser.Parse(nil, input[start:end])
			if err != nil {
				return out.String() + err.Error()
			}
			if n == 0 {
				break
			}
			start += n
			fmt.Fprintf(&out, "%q", request)
		}
	}
	return out.String()
}

var parserCases = map[string]string{
	"*2\r\n$3\r\nGET\r\n$0\r\n\r\n":              `["GET" ""]`,
	"*1\r\n$12\r\nline\r\nbreaks\r\nPING\r\n":    `["line\r\nbreaks"]["PING"]`,
	"*0\r\n*-5\r\n\r\n\n":                        `[][][][]`,
	"*2147483647\r\n$536870912\r\nnot allocated": ``,
	"  set\tk  v \n":                             `["set" "k" "v"]`,
	`a"b c" '' "\x4g\x41\q\n" 'a\'b\n'` + "\n":   `["ab c" "" "x4gAq\n" "a'b\\n"]`,

	"*x\r\n":               "Protocol error: invalid multibulk length",
	"*01\r\n":              "Protocol error: invalid multibulk length",
	"*2147483648\r\n":      "Protocol error: invalid multibulk length",
	"PING\r\n*1\r\n+a\r\n": `["PING"]Protocol error: expected '$', got '+'`,
	"*1\r\n$-1\r\n":        "Protocol error: invalid bulk length",
	"*1\r\n$536870913\r\n": "Protocol error: invalid bulk length",
	"\"a\r\n":              "Protocol error: unbalanced quotes in request",
	"\"a\"b\r\n":           "Protocol error: unbalanced quotes in request",
	"'a\\\r\n":             "Protocol error: unbalanced quotes in request",
}

func TestParse(t *testing.T) {
	for input, want := range parserCases {
		for _, piece := range []int{1, 2, 7, len(input)} {
			if got := parseAll([]byte(input), piece); got != want {
				t.Errorf("%q in pieces of %d:\n got: %s\nwant: %s", input, piece, got, want)
			}
		}
	}
}

func TestEndlessLinesAreRefused(t *testing.T) {
	for prefix, want := range map[string]string{"": "inline request", "*": "mbulk count string", "*1\r\n$": "bulk count string"} {
		if got := parseAll([]byte(prefix+strings.Repeat("1", 70_000)), 4096); got != "Protocol error: too big "+want {
			t.Errorf("after %q: %s", prefix, got)
		}
	}
}

func TestParseCopiesNothing(t *testing.T) {
	input, args := resp.AppendRequest(nil, "SET", "key", "value"), make(resp.Request, 0, 3)
	var parser resp.Parser
	if allocations := testing.AllocsPerRun(10, func() { args, _, _ = parser.Parse(args[:0], input) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
	clone := args.Clone()
	clear(input)
	if !bytes.Equal(args[2], make([]byte, 5)) || string(clone[2]) != "value" {
		t.Errorf("after the input was zeroed, the request is %q and its clone %q", args, clone)
	}
}

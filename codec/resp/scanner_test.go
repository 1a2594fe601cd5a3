package resp_test

import (
	"fmt"
	"testing"

	"github.com/kithdb/kith/codec/resp"
)

var soundReplies = []string{
	"+OK\r\n", "-ERR no\r\n", ":-12\r\n", "_\r\n", ",1.5\r\n", "#t\r\n", "$-1\r\n", "*-1\r\n", "*0\r\n", "$0\r\n\r\n",
	"$4\r\n\r\n\r\n\r\n", "=7\r\ntxt:abc\r\n", "%1\r\n+k\r\n~2\r\n:1\r\n*1\r\n$1\r\nx\r\n", "|1\r\n+ttl\r\n:3\r\n>1\r\n+v\r\n",
}

func TestScannerFindsTheEndHoweverTheBytesArrive(t *testing.T) {
	for _, reply := range soundReplies {
		var s resp.Scanner
		input := []byte(reply + "+next\r\n")
		for i := range len(reply) {
			if n, err := s.Scan(input[:i]); n != 0 || err != nil {
				t.Fatalf("Scan(%q) = %d, %v", input[:i], n, err)
			}
		}
		for _, size := range []int{len(reply), len(input)} {
			if n, err := s.Scan(input[:size]); n != len(reply) || err != nil {
				t.Errorf("Scan(%q) = %d, %v", input[:size], n, err)
			}
		}
	}
}

func TestScannerRefusesWhatIsNotRESP(t *testing.T) {
	for _, input := range []string{"HTTP/1.1 400\r\n", "$-2\r\n", "$x\r\n", "$1\r\nabc\r\n", "*-2\r\n", "%9223372036854775807\r\n", "*1\r\n?\r\n"} {
		if n, err := new(resp.Scanner).Scan([]byte(input)); err == nil {
			t.Errorf("Scan(%q) = %d", input, n)
		}
	}
}

func TestElementsAndTheirText(t *testing.T) {
	var texts []string
	for _, element := range resp.AppendElements(nil, []byte("*6\r\n$3\r\na\r\n\r\n:7\r\n$-1\r\n*1\r\n+x\r\n=5\r\ntxt:v\r\n-ERR no\r\n")) {
		texts = append(texts, string(resp.Text(element)))
	}
	if got, want := fmt.Sprintf("%q", texts), `["a\r\n" "7" "" "" "v" "ERR no"]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

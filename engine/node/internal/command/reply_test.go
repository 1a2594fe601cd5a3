package command_test

import (
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

func TestALongReplyIsRefusedOnlyIfItRepeatsItself(t *testing.T) {
	const tooLong = "-ERR reply exceeds maximum allowed size (proto-max-bulk-len)"
	s, value := commandtest.Start(t, "--proto-max-bulk-len", "1mb"), strings.Repeat("v", 600<<10)
	s.Want("+OK", "MSET", "a", value, "b", value, "c", value, "d", value)
	s.Want(`"1-0"`, "XADD", "s", "1", "field", value)
	s.Script(`
		MGET a a a a -> ` + tooLong + `
		XREAD STREAMS s s s s 0 0 0 0 -> ` + tooLong + `
		XGROUP CREATE s g 0
		XREADGROUP GROUP g me STREAMS s s s s > 0 0 0 -> ` + tooLong + `
		XCLAIM s g me 0 1 1-0 01 001 -> ` + tooLong + `
	`)
	if got := s.Do("MGET", "a", "b", "c", "d"); len(got.Elems) != 4 {
		t.Errorf("different keys give %.100s", got)
	}
}

func TestATransactionsRepliesStopAtTheOutputLimit(t *testing.T) {
	s := commandtest.Start(t, "--client-output-buffer-limit", "normal 1mb 0 0")
	s.Want("+OK", "SET", "large", strings.Repeat("v", 600<<10))
	greedy := s.Connect()
	greedy.Want("+OK", "MULTI")
	for range 100 {
		greedy.Want("+QUEUED", "GET", "large")
	}
	greedy.Want("+QUEUED", "SET", "last", "ran")
	if got := greedy.Do("EXEC"); !strings.Contains(got.Text, "the transaction has run, but") {
		t.Errorf("EXEC gives %.100s", got)
	}
	if got, err := greedy.Client.Do("PING"); err == nil {
		t.Errorf("the connection is open, and gives %s", got)
	}
	s.Want(`"ran"`, "GET", "last")
}

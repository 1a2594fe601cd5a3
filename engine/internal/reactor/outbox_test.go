package reactor

import (
	"io"
	"strings"
	"testing"
	"time"
)

func TestNothingOvertakesOrCutsOffAReplyInTheOutbox(t *testing.T) {
	loop := startLoops(t, 1)[0]
	loop.Post(func() { loop.pacer.crowd, loop.pacer.began = 50, time.Now().Add(time.Hour) }) // A spell without end.

	large := strings.Repeat("x", 2*maxOutboxWrite)
	for name, tc := range map[string]struct {
		then func(*Conn)
		want string
	}{
		"the round's end": {func(*Conn) {}, ""},
		"a small write":   {func(c *Conn) { c.Write([]byte("more")) }, "more"},
		"a large write":   {func(c *Conn) { c.Write([]byte(large)) }, large},
		"an offer":        {func(c *Conn) { c.Offer([]byte("more")) }, "more"},
		"a pause":         {(*Conn).Pause, ""},
		"a close":         {(*Conn).Close, ""},
		"an abort":        {func(c *Conn) { c.Abort(nil) }, ""},
	} {
		client, server := tcpPair(t)
		err := loop.Adopt(server, &script{do: func(c *Conn) {
			if c.Write([]byte("first ")); !c.waiting {
				t.Errorf("%s: the reply did not go to the outbox", name)
			}
			tc.then(c)
		}})
		if err == nil {
			_, err = client.Write([]byte("?"))
		}
		got := make([]byte, len("first "+tc.want))
		if err == nil {
			_, err = io.ReadFull(client, got)
		}
		if err != nil || string(got) != "first "+tc.want {
			t.Errorf("%s: got %.20q and %v", name, got, err)
		}
	}
}

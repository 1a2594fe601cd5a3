package pubsubcmd_test

import (
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

func wantMessages(t *testing.T, conn *testbed.Conn, messages ...string) {
	t.Helper()
	for _, want := range messages {
		if got := conn.Receive().String(); got != want {
			t.Fatalf("received %s, want %s", got, want)
		}
	}
}

func TestMessagesReachEachKindOfSubscriber(t *testing.T) {
	s := commandtest.Start(t)
	old, current := s.Connect(), s.Connect()
	old.Want(`["subscribe" "news" :1]`, "SUBSCRIBE", "news")
	old.Want(`["psubscribe" "n*" :2]`, "PSUBSCRIBE", "n*")
	current.Do("HELLO", "3")
	current.Send("SSUBSCRIBE", "news")
	wantMessages(t, current, `>["ssubscribe" "news" :1]`)

	s.Script(`
		PUBLISH news a -> :2
		SPUBLISH news b -> :1
		PUBSUB NUMSUB news other -> ["news" :1 "other" :0]
		PUBSUB SHARDCHANNELS n?ws -> ["news"]
	`)
	old.Send("UNSUBSCRIBE")
	wantMessages(t, old, `["message" "news" "a"]`, `["pmessage" "n*" "news" "a"]`, `["unsubscribe" "news" :1]`)
	wantMessages(t, current, `>["smessage" "news" "b"]`)
	current.Want("nil", "GET", "k")
	old.Want(`["pong" ""]`, "PING")
	if got := old.Do("GET", "k"); !strings.HasPrefix(got.Text, "ERR Can't execute 'get'") {
		t.Errorf("a RESP2 subscriber's GET gave %v", got)
	}

	old.Client.Close()
	s.AwaitInfo("pubsub_patterns", "0")
}

func TestSlowSubscriberIsDropped(t *testing.T) {
	s := commandtest.Start(t, "--client-output-buffer-limit", "pubsub 1mb 0 0")
	s.Connect().Do("SUBSCRIBE", "news")
	message := strings.Repeat("x", 100_000)
	for sent := 0; sent < 1000 && s.Do("PUBLISH", "news", message).Int == 1; {
		sent++
	}
	s.AwaitInfo("client_output_buffer_limit_disconnections", "1")
	s.AwaitInfo("pubsub_channels", "0")
}

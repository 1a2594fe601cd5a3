package hashcmd_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

func TestDeadlines(t *testing.T) {
	inEachEncoding(t, func(_ *testing.T, s *commandtest.Server) {
		s.Script(`
			HEXPIRE h 100 FIELDS 2 a b -> [:-2 :-2]
			HSET h a 1 b 2 c 3
			HPEXPIREAT h 9000000000001 FIELDS 2 a z -> [:1 :-2]
			HEXPIRETIME h FIELDS 3 a b z -> [:9000000001 :-1 :-2]
			HPEXPIREAT h 9000000000001 GT FIELDS 2 a b -> [:0 :0]
			HEXPIREAT h 9500000000 LT FIELDS 2 a b -> [:0 :1]
			HEXPIREAT h 9100000000 XX FIELDS 2 a c -> [:1 :0]
			HEXPIRE h 0 NX FIELDS 3 a c c -> [:0 :2 :-2]

			HINCRBY h a 1 -> :2
			HINCRBYFLOAT h a 0.5 -> "2.5"
			HSETEX h KEEPTTL FIELDS 1 a x -> :1
			HSET h b y -> :0
			HPEXPIRETIME h FIELDS 2 a b -> [:9100000000000 :-1]
			HPERSIST h FIELDS 3 a a z -> [:1 :-1 :-2]

			MULTI
			HGETEX h PX 1500 FIELDS 2 a z
			HPTTL h FIELDS 1 a
			HTTL h FIELDS 1 a
			HGETEX h PERSIST FIELDS 1 a
			EXEC -> [["x" nil] [:1500] [:2] ["x"]]
			HTTL h FIELDS 1 a -> [:-1]
			HGETEX h EXAT 0 FIELDS 3 a a b -> ["x" nil "y"]
			EXISTS h -> :0
		`)
	})
}

func TestHsetExConditions(t *testing.T) {
	inEachEncoding(t, func(_ *testing.T, s *commandtest.Server) {
		s.Script(`
			HSETEX h FXX FIELDS 1 a 1 -> :0
			EXISTS h -> :0
			HSETEX h FNX EXAT 9000000000 FIELDS 2 a 1 a 2 -> :1
			HSETEX h FNX FIELDS 2 b 1 a 3 -> :0
			HSETEX h FXX FIELDS 2 a 3 b 1 -> :0
			HGETALL h -> ["a" "2"]
			HEXPIRETIME h FIELDS 1 a -> [:9000000000]
			HSETEX h FXX FIELDS 1 a 3 -> :1
			HEXPIRETIME h FIELDS 1 a -> [:-1]
			HSETEX h PX 0 FIELDS 2 a 4 b 4 -> :1
			EXISTS h -> :0
		`)
	})
}

func TestValkeysSyntaxIsAccepted(t *testing.T) {
	inEachEncoding(t, func(_ *testing.T, s *commandtest.Server) {
		s.Script(`
			HSETEX h XX FIELDS 1 a 1 -> :0
			HSETEX h NX FNX FNX EX 1 EXAT 1 FIELDS 1 a 1 -> -ERR unknown argument: NX
			HSETEX h NX FNX FNX EXAT 1 EXAT 9000000000 FIELDS 1 a 1 -> :1
			HSETEX h NX FIELDS 1 b 1 -> :0
			HSETEX h XX FIELDS 1 b 1 -> :1
			HEXPIREAT h 8000000000 XX LT FIELDS 2 a b -> [:1 :0]
			HGETEX h PXAT 1 PXAT 9223372036854775807 FIELDS 1 a -> ["1"]
			HEXPIRETIME h FIELDS 1 a -> [:9223372036854776]
		`)
	})
}

func TestFieldsExpireUnasked(t *testing.T) {
	inEachEncoding(t, func(_ *testing.T, s *commandtest.Server) {
		s.Script(`
			HSET h stays 1
			HSETEX h PX 1 FIELDS 1 goes 1
			HSETEX brief PX 1 FIELDS 2 a 1 b 2
		`)
		s.AwaitInfo("expired_subkeys", "3")
		s.Script(`
			DBSIZE -> :1
			HGETALL h -> ["stays" "1"]
		`)
	})
}

func TestEffectsAreDeterministic(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("HSET h a 1 b 2 c 3 d 4")
	s.Effects()

	s.Script("HEXPIRE h 1000 NX FIELDS 2 a z")
	s.WantEffects(fmt.Sprintf("HPEXPIREAT h %s FIELDS 1 a", s.Do("HPEXPIRETIME", "h", "FIELDS", "1", "a").Elems[0].Text))

	s.Script(`
		HEXPIRE h 1000 NX FIELDS 1 a
		HGETEX h EXAT 9000000000 FIELDS 2 a z
		HINCRBYFLOAT h a 0.5
		HINCRBYFLOAT h b 0.5
		HGETEX h PERSIST FIELDS 2 a b
		HGETEX h FIELDS 1 a
		HEXPIRE h 0 FIELDS 2 a z
		HGETDEL h FIELDS 1 b
		HSETEX h FXX EXAT 9000000000 FIELDS 1 c 5
		HSETEX h KEEPTTL FIELDS 1 c 6
		HSETEX h FNX FIELDS 1 e 7
		HSETEX h EX 0 FIELDS 1 d 8
	`)
	s.WantEffects(
		"HPEXPIREAT h 9000000000000 FIELDS 1 a",
		"HSETEX h PXAT 9000000000000 FIELDS 1 a 1.5",
		"HSET h b 2.5",
		"HPERSIST h FIELDS 1 a",
		"HDEL h a",
		"HDEL h b",
		"HSETEX h PXAT 9000000000000 FIELDS 1 c 5",
		"HSETEX h KEEPTTL FIELDS 1 c 6",
		"HSET h e 7",
		"HDEL h d",
	)
}

func TestKeyspaceEvents(t *testing.T) {
	s := commandtest.Start(t, "--notify-keyspace-events", "KAn")
	subscriber := s.Connect()
	subscriber.Do("SUBSCRIBE", "__keyspace@0__:h")
	s.Script(`
		HSETEX h EX 100 FIELDS 2 a 1 b 2
		HPERSIST h FIELDS 1 a
		HPERSIST h FIELDS 1 a
		HINCRBY h a 1
		HGETEX h EX 0 FIELDS 2 a b
		HSETEX h EX 0 FIELDS 1 a 1
		HSETEX h PX 1 FIELDS 1 a 1
	`)
	for want := range strings.FieldsSeq("new hset hexpire hpersist hincrby hdel del new hset hdel del new hset hexpire hexpired del") {
		if got := subscriber.Receive().Elems[2].Text; got != want {
			t.Fatalf("the event is %s, want %s", got, want)
		}
	}
}

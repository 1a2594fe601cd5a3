package judge

import (
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/tools/differ/internal/player"
	"github.com/kithdb/kith/tools/differ/internal/workload"
)

// values reads replies written as in `+OK :1 word [ nested words ]`.
func values(text string) []resp.Value {
	stack := [][]resp.Value{nil}
	for word := range strings.FieldsSeq(text) {
		v := resp.Value{Kind: resp.KindBulk, Text: word}
		switch word[0] {
		case '[':
			stack = append(stack, nil)
			continue
		case ']':
			v, stack = resp.Value{Kind: resp.KindArray, Elems: stack[len(stack)-1]}, stack[:len(stack)-1]
		case '+', '-', ':':
			v = resp.Value{Kind: resp.Kind(word[0]), Text: word[1:]}
			v.Int, _ = strconv.ParseInt(v.Text, 10, 64)
		}
		stack[len(stack)-1] = append(stack[len(stack)-1], v)
	}
	return stack[0]
}

func compare(j Judge, commands, subject, peer string) (*Mismatch, int) {
	var script []workload.Command
	for line := range strings.SplitSeq(commands, " ; ") {
		script = append(script, workload.NewStep(strings.Fields(line))...)
	}
	return j.Compare(script, player.Transcript{Replies: values(subject)}, player.Transcript{Replies: values(peer)}, 50*time.Millisecond)
}

// Each rule must pass a reply that keeps Redis's promise, and fail one that only just breaks it.
func TestRulesAllowNoMoreThanIsLeftOpen(t *testing.T) {
	for _, c := range []struct{ commands, peer, right, wrong string }{
		{"LRANGE k 0 -1", "[ a b ]", "[ a b ]", "[ b a ]"},
		{"PING", "+PONG", "+PONG", "PONG"},
		{"SMEMBERS k", "[ a b ]", "[ b a ]", "[ b a a ]"},
		{"HGETALL k", "[ a 1 b 2 ]", "[ b 2 a 1 ]", "[ b 1 a 2 ]"},
		{"SCAN 0", "[ 0 [ a b ] ]", "[ 0 [ b a b ] ]", "[ 0 [ b ] ]"},
		{"ZSCAN k 0", "[ 0 [ a 1 b 2 ] ]", "[ 0 [ b 2 a 1 ] ]", "[ 0 [ b 1 a 2 ] ]"},
		{"SMEMBERS k ; SRANDMEMBER k", "[ a b ] a", "[ a b ] b", "[ a b ] c"},
		{"SMEMBERS k ; SRANDMEMBER k 2", "[ a b c ] [ a b ]", "[ a b c ] [ c a ]", "[ a b c ] [ c c ]"},
		{"SMEMBERS k ; SRANDMEMBER k -2", "[ a b ] [ a b ]", "[ a b ] [ b b ]", "[ a b ] [ b ]"},
		{"HGETALL k ; HRANDFIELD k", "[ a 1 b 2 ] a", "[ a 1 b 2 ] b", "[ a 1 b 2 ] 1"},
		{"HGETALL k ; HRANDFIELD k 1 WITHVALUES", "[ a 1 b 2 ] [ a 1 ]", "[ a 1 b 2 ] [ b 2 ]", "[ a 1 b 2 ] [ b 1 ]"},
		{"SMEMBERS k ; SPOP k ; SMEMBERS k", "[ a b ] a [ b ]", "[ a b ] b [ a ]", "[ a b ] b [ b ]"},
		{"TYPE k ; SORT k BY nosort", "+set [ a b ]", "+set [ b a ]", "+set [ b c ]"},
		{"TYPE k ; SORT k BY nosort", "+list [ a b ]", "+list [ a b ]", "+list [ b a ]"},
		{"GEOSEARCH k ASC", "[ a b ]", "[ a b ]", "[ b a ]"},
		{"PTTL k", ":9000", ":9040", ":9100"},
		{"TTL k", ":-1", ":-1", ":-2"},
		{"PEXPIRETIME k", ":32503680000500", ":32503680000500", ":32503680000501"},
		{"XADD k * a 1", "5000-0", "5020-0", "5000-1"},
		{"XPENDING k g - + 9", "[ [ 1-0 c :3 :1 ] ]", "[ [ 1-0 c :9 :1 ] ]", "[ [ 1-0 c :3 :2 ] ]"},
		{"XINFO CONSUMERS k g", "[ [ pending :1 idle :3 ] ]", "[ [ pending :1 idle :9 ] ]", "[ [ pending :2 idle :3 ] ]"},
		{"HELLO", "[ server redis proto :2 ]", "[ server kith proto :2 ]", "[ server redis proto :3 ]"},
		{"MULTI ; KEYS * ; EXEC", "+OK +QUEUED [ [ a b ] ]", "+OK +QUEUED [ [ b a ] ]", "+OK +QUEUED [ [ b ] ]"},
		{
			"@events PING", "[ [ pmessage a* ab 1 ] [ pmessage *b ab 1 ] [ pmessage *b ab 2 ] ]",
			"[ [ pmessage *b ab 1 ] [ pmessage a* ab 1 ] [ pmessage *b ab 2 ] ]",
			"[ [ pmessage *b ab 2 ] [ pmessage a* ab 1 ] [ pmessage *b ab 1 ] ]",
		},
		{
			"@events UNSUBSCRIBE", "[ [ unsubscribe a :1 ] [ unsubscribe b :0 ] ]",
			"[ [ unsubscribe b :1 ] [ unsubscribe a :0 ] ]", "[ [ unsubscribe b :0 ] [ unsubscribe a :1 ] ]",
		},
	} {
		if m, _ := compare(Judge{}, c.commands, c.right, c.peer); m != nil {
			t.Errorf("%s: %s is refused: %+v", c.commands, c.right, m)
		}
		if m, _ := compare(Judge{}, c.commands, c.wrong, c.peer); m == nil {
			t.Errorf("%s: %s passes for %s", c.commands, c.wrong, c.peer)
		}
	}
}

func TestExceptionsExcuseOnlyWhatTheyMatch(t *testing.T) {
	e := Exception{Where: regexp.MustCompile(`^GET a`), Explains: func(got, want string) bool { return got == ":1" && want == ":2" }}
	if m, _ := compare(Judge{Exceptions: []Exception{e}}, "GET a ; GET b", ":1 :1", ":2 :2"); m == nil || m.Where != "GET b" {
		t.Errorf("got %+v, want a mismatch at GET b", m)
	}
	e.After = regexp.MustCompile(`^PING`)
	if m, _ := compare(Judge{Exceptions: []Exception{e}}, "GET a ; PING", ":1 :0", ":2 :0"); m == nil {
		t.Error("a mismatch was excused before its cause")
	}
	e.Diverges = true
	if m, judged := compare(Judge{Exceptions: []Exception{e}}, "PING ; GET a ; GET b", ":0 :1 :1", ":0 :2 :2"); m != nil || judged != 1 {
		t.Errorf("got %+v after %d commands, want the comparison to end after one", m, judged)
	}
}

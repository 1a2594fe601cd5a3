package contents

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/wire"
)

// databases is how many a server has unless it is configured otherwise.
const databases = 16

// Dump reads the contents of the server at addr, which nothing may be writing to.
func Dump(addr string) (Snapshot, error) {
	conn, err := wire.Dial(addr)
	if err != nil {
		return Snapshot{}, err
	}
	defer conn.Close()

	d := dumper{facts: map[Place]fact{}}
	for database := range databases {
		d.ask(Place{Database: database}, d.listed, "KEYS", "*")
	}
	for len(d.questions) > 0 {
		if err := d.round(conn); err != nil {
			return Snapshot{}, err
		}
	}
	return Snapshot{d.facts}, nil
}

// A dumper asks its questions in pipelined rounds; the answers of one raise those of the next.
type dumper struct {
	facts     map[Place]fact
	questions []question
}

type question struct {
	place    Place
	args     []string
	answered func(Place, resp.Value)
}

func (d *dumper) ask(place Place, answered func(Place, resp.Value), args ...string) {
	d.questions = append(d.questions, question{place, args, answered})
}

func (d *dumper) round(conn *wire.Conn) error {
	questions := d.questions
	d.questions = nil
	requests := make([][]string, 0, 2*len(questions))
	for _, q := range questions {
		requests = append(requests, []string{"SELECT", strconv.Itoa(q.place.Database)}, q.args)
	}
	replies, err := conn.Pipeline(requests)
	if err != nil {
		return err
	}
	for i, q := range questions {
		selected, reply := replies[2*i], replies[2*i+1]
		if selected.IsError() && q.place.Database > 0 {
			continue // A cluster has one database.
		}
		if reply.IsError() && q.place.Aspect == FieldDeadlines && strings.HasPrefix(reply.Text, "ERR unknown command") {
			continue // Fields cannot expire in Redis 7.0 or Valkey 8.
		}
		if reply.IsError() {
			return fmt.Errorf("cannot read the contents: %q was refused: %s", q.args, reply.Text)
		}
		q.answered(q.place, reply)
	}
	return nil
}

func (d *dumper) listed(at Place, keys resp.Value) {
	for _, key := range keys.Elems {
		d.ask(Place{at.Database, key.Text, Type}, d.typed, "TYPE", key.Text)
		d.ask(Place{at.Database, key.Text, Encoding}, d.verbatim, "OBJECT", "ENCODING", key.Text)
		d.ask(Place{at.Database, key.Text, Deadline}, d.deadline, "PEXPIRETIME", key.Text)
	}
}

func (d *dumper) typed(at Place, kind resp.Value) {
	d.facts[at] = fact{text: kind.Text}
	at.Aspect = Value
	switch kind.Text {
	case "string":
		d.ask(at, d.verbatim, "GET", at.Key)
	case "list":
		d.ask(at, d.verbatim, "LRANGE", at.Key, "0", "-1")
	case "zset":
		d.ask(at, d.verbatim, "ZRANGE", at.Key, "0", "-1", "WITHSCORES")
	case "set":
		d.ask(at, d.set, "SMEMBERS", at.Key)
	case "hash":
		d.ask(at, d.hash, "HGETALL", at.Key)
	case "stream":
		d.ask(at, d.stream, "XINFO", "STREAM", at.Key, "FULL", "COUNT", "0")
	}
}

func (d *dumper) verbatim(at Place, reply resp.Value) { d.facts[at] = fact{text: reply.String()} }

func (d *dumper) deadline(at Place, reply resp.Value) { d.facts[at] = fact{times: []int64{reply.Int}} }

func (d *dumper) set(at Place, members resp.Value) {
	d.facts[at] = fact{text: strings.Join(wire.SortedGroups(members.Elems, 1), " ")}
}

func (d *dumper) hash(at Place, pairs resp.Value) {
	d.facts[at] = fact{text: strings.Join(wire.SortedGroups(pairs.Elems, 2), " ")}
	var fields []string
	for pair := range slices.Chunk(pairs.Elems, 2) {
		fields = append(fields, pair[0].Text)
	}
	slices.Sort(fields)

	record := func(at Place, deadlines resp.Value) {
		var f fact
		for i, deadline := range deadlines.Elems[:min(len(deadlines.Elems), len(fields))] {
			if deadline.Int != -1 {
				f.text += strconv.Quote(fields[i]) + " "
				f.times = append(f.times, deadline.Int)
			}
		}
		d.facts[at] = f
	}
	at.Aspect = FieldDeadlines
	d.ask(at, record, append([]string{"HPEXPIRETIME", at.Key, "FIELDS", strconv.Itoa(len(fields))}, fields...)...)
}

func (d *dumper) stream(at Place, info resp.Value) {
	var loose streamFigures
	loose.take(&info)
	d.facts[at] = fact{info.String(), loose.times}
	at.Aspect = GroupLags
	d.facts[at] = fact{text: strings.Join(loose.lags, " ")}
}

// streamFigures are the parts of a stream's description that are compared on their own.
type streamFigures struct {
	times []int64
	lags  []string
}

// take moves the figures out of the description of a stream, a group or a consumer. It also blanks
// those that only describe how the server indexes entries.
func (f *streamFigures) take(info *resp.Value) {
	blank := resp.Value{Kind: resp.KindNull, Null: true}
	takeTime := func(reading *resp.Value) {
		f.times = append(f.times, reading.Int)
		*reading = blank
	}
	for i := 1; i < len(info.Elems); i += 2 {
		value := &info.Elems[i]
		switch info.Elems[i-1].Text {
		case "radix-tree-keys", "radix-tree-nodes":
			*value = blank
		case "lag":
			f.lags = append(f.lags, value.String())
			*value = blank
		case "seen-time", "active-time":
			takeTime(value)
		case "groups", "consumers":
			for j := range value.Elems {
				f.take(&value.Elems[j])
			}
		case "pending":
			for _, entry := range value.Elems {
				if n := len(entry.Elems); n >= 2 {
					takeTime(&entry.Elems[n-2]) // The delivery time; last comes the delivery count.
				}
			}
		}
	}
}

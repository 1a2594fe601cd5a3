package proxy

import (
	"bytes"
	"math/rand/v2"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// A gathering makes one reply of the replies to several calls. If any is an error, that is the reply.
type gathering struct {
	to      *engine.Deferred
	merge   mergeFunc
	replies [][]byte
	missing int
	partOf  []int // For each key of a request that was split, the call that it went in.
}

type mergeFunc func(w *resp.Writer, g *gathering)

var replyMismatch = errorReply("ERR the nodes' replies do not fit together")

func (s *session) gather(parts int, merge mergeFunc) *gathering {
	return &gathering{to: s.conn.Defer(), merge: merge, replies: make([][]byte, parts), missing: parts}
}

func (g *gathering) part(i int) engine.ReceiverFunc {
	return func(reply []byte, _ error) {
		g.replies[i] = bytes.Clone(reply)
		if g.missing--; g.missing == 0 {
			g.to.Receive(g.result(), nil)
		}
	}
}

func (g *gathering) result() []byte {
	for _, reply := range g.replies {
		if isError(reply) {
			return reply
		}
	}
	var w resp.Writer
	if g.merge(&w, g); w.Len() == 0 {
		return replyMismatch
	}
	return w.Bytes()
}

// split returns the handler for a command whose arguments are keys, or keys with a value each. It makes
// one call for each slot.
func split(merge mergeFunc) handlerFunc {
	return func(s *session, command *commands.Command, request resp.Request) error {
		slot, oneSlot := s.slotOf(command, request)
		step := 1
		if command.Name == "mset" {
			step = 2
		}
		switch {
		case (len(request)-1)%step != 0:
			return wrongArity(command)
		case oneSlot:
			s.submit(s.callFor(command, request, slot, s.conn.Defer()))
			return nil
		}

		var parts []resp.Request
		partOf, bySlot := make([]int, 0, len(s.keys)), map[uint16]int{}
		for _, key := range s.keys {
			slot := commands.Slot(request[key])
			i, seen := bySlot[slot]
			if !seen {
				i, bySlot[slot] = len(parts), len(parts)
				parts = append(parts, append(make(resp.Request, 0, 1+step), request[0]))
			}
			parts[i], partOf = append(parts[i], request[key:key+step]...), append(partOf, i)
		}
		g := s.gather(len(parts), merge)
		g.partOf = partOf
		for i, part := range parts {
			slot, _ := s.slotOf(command, part)
			s.submit(s.callFor(command, part, slot, g.part(i)))
		}
		return nil
	}
}

// span returns the handler that sends a request to every primary. Later requests wait for it.
func span(merge mergeFunc) handlerFunc {
	return func(s *session, command *commands.Command, request resp.Request) error {
		shards := s.topology.Map().Shards()
		if len(shards) == 0 {
			return errNoMap
		}
		g := s.gather(len(shards), merge)
		for i := range shards {
			s.sendToShard(&shards[i], command, request, g.part(i))
		}
		s.waitForCalls()
		return nil
	}
}

const errNoMap replyError = "CLUSTERDOWN the proxy has not been able to fetch the cluster's slot map"

// sendToShard names the shard by one of its slots, so that the call follows a failover as any other does.
func (s *session) sendToShard(shard *engine.Shard, command *commands.Command, request resp.Request, to engine.Receiver) {
	s.keys = s.keys[:0]
	s.submit(s.callFor(command, request, int(shard.Slots[0].First), to))
}

func first(w *resp.Writer, g *gathering) { w.Raw(g.replies[0]) }

func sum(w *resp.Writer, g *gathering) {
	var total int64
	for _, reply := range g.replies {
		total += integer(reply)
	}
	w.Int(total)
}

func inKeyOrder(w *resp.Writer, g *gathering) {
	values := g.elements()
	w.Array(len(g.partOf))
	for _, part := range g.partOf {
		if len(values[part]) == 0 {
			w.Truncate(0)
			return
		}
		w.Raw(values[part][0])
		values[part] = values[part][1:]
	}
}

func concatenation(w *resp.Writer, g *gathering) {
	count := 0
	for _, elements := range g.elements() {
		for _, element := range elements {
			w.Raw(element)
		}
		count += len(elements)
	}
	w.WrapArray(0, count)
}

func anyKey(w *resp.Writer, g *gathering) {
	chosen := g.replies[0]
	for _, i := range rand.Perm(len(g.replies)) {
		if resp.Text(g.replies[i]) != nil {
			chosen = g.replies[i]
		}
	}
	w.Raw(chosen)
}

func allTrue(w *resp.Writer, g *gathering) {
	g.byColumn(w, func(column [][]byte) {
		all := int64(1)
		for _, element := range column {
			all &= integer(element)
		}
		w.Int(all)
	})
}

func sumByChannel(w *resp.Writer, g *gathering) {
	g.byColumn(w, func(column [][]byte) {
		if resp.Kind(column[0][0]) == resp.KindInt {
			sum(w, &gathering{replies: column})
		} else {
			w.Raw(column[0])
		}
	})
}

// byColumn merges aggregates of one length, element by element.
func (g *gathering) byColumn(w *resp.Writer, merge func(column [][]byte)) {
	rows := g.elements()
	for _, row := range rows {
		if len(row) != len(rows[0]) {
			return
		}
	}
	header, _, _ := bytes.Cut(g.replies[0], []byte("\n"))
	w.Raw(g.replies[0][:len(header)+1])
	column := make([][]byte, len(rows))
	for i := range rows[0] {
		for j, row := range rows {
			column[j] = row[i]
		}
		merge(column)
	}
}

func (g *gathering) elements() [][][]byte {
	elements := make([][][]byte, len(g.replies))
	for i, reply := range g.replies {
		elements[i] = resp.AppendElements(nil, reply)
	}
	return elements
}

func integer(reply []byte) int64 {
	n, _ := resp.ParseInt(resp.Text(reply))
	return n
}

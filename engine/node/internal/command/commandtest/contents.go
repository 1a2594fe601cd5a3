package commandtest

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/kithdb/kith/codec/resp"
)

// Contents describes every key, a line each, in a way that does not depend on how values are encoded.
func (s *Server) Contents() string {
	s.t.Helper()
	var lines []string
	for db := s.Server.Store.Databases() - 1; db >= 0; db-- { // Database 0 stays selected.
		for _, key := range s.pipeline([]string{"SELECT", strconv.Itoa(db)}, []string{"KEYS", "*"})[1].Elems {
			lines = append(lines, fmt.Sprintf("%d %q %s\n", db, key.Text, s.describe(key.Text)))
		}
	}
	slices.Sort(lines)
	return strings.Join(lines, "")
}

// WantUnchangedBy checks that a command succeeds, and leaves the Contents as they were.
func (s *Server) WantUnchangedBy(args ...string) {
	s.t.Helper()
	before := s.Contents()
	if reply, after := s.Do(args...), s.Contents(); reply.IsError() || after != before {
		s.t.Errorf("%.300q answered %v\nbefore: %.2000s\n after: %.2000s", args, reply, before, after)
	}
}

func (s *Server) describe(key string) string {
	facts := s.pipeline([]string{"PEXPIRETIME", key}, []string{"TYPE", key})
	var value any
	switch facts[1].Text {
	case "string":
		value = s.Do("GET", key)
	case "list":
		value = s.Do("LRANGE", key, "0", "-1")
	case "zset":
		value = s.Do("ZRANGE", key, "0", "-1", "WITHSCORES")
	case "set":
		value = slices.SortedFunc(slices.Values(s.Do("SMEMBERS", key).Elems), func(a, b resp.Value) int { return strings.Compare(a.Text, b.Text) })
	case "hash":
		value = s.describeFields(key)
	case "stream":
		value = s.describeStream(key)
	}
	return fmt.Sprint(facts, value)
}

func (s *Server) describeFields(key string) (fields []string) {
	const lastDeadline = 1<<48 - 1 // Redis's format holds none later.
	values := map[string]resp.Value{}
	for pair := range slices.Chunk(s.Do("HGETALL", key).Elems, 2) {
		values[pair[0].Text] = pair[1]
	}
	names := slices.Sorted(maps.Keys(values))
	for i, deadline := range s.Do(append([]string{"HPEXPIRETIME", key, "FIELDS", strconv.Itoa(len(names))}, names...)...).Elems {
		fields = append(fields, fmt.Sprintf("%q %v %d", names[i], values[names[i]], min(deadline.Int, lastDeadline)))
	}
	return fields
}

func (s *Server) describeStream(key string) []resp.Value {
	replies := s.pipeline([]string{"XINFO", "STREAM", key}, []string{"XRANGE", key, "-", "+"}, []string{"XINFO", "GROUPS", key})
	facts := replies[1:]
	for pair := range slices.Chunk(replies[0].Elems, 2) {
		if !strings.HasPrefix(pair[0].Text, "radix-tree-") { // Those describe the encoding.
			facts = append(facts, pair...)
		}
	}
	return facts
}

func (s *Server) pipeline(commands ...[]string) []resp.Value {
	s.t.Helper()
	replies, err := s.Client.Pipeline(commands...)
	if err != nil {
		s.t.Fatalf("%.100q: %v", commands, err)
	}
	return replies
}

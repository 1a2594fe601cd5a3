package repl

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kithdb/kith/engine/node/internal/settings"
)

// valkeyVersion tells a Valkey primary that we read its newest files, which hold fields' deadlines.
const valkeyVersion = "9.0.0"

// login returns the request that authenticates this node to the others of its shard, if it needs one.
func login(values *settings.Values) [][]string {
	switch {
	case values.MasterAuth == "":
		return nil
	case values.MasterUser == "":
		return [][]string{{"AUTH", values.MasterAuth}}
	}
	return [][]string{{"AUTH", values.MasterUser, values.MasterAuth}}
}

// greet does everything that comes before PSYNC.
func (l *link) greet(w *wire) error {
	values := l.manager.server.Settings.Load()
	required := append(login(values), []string{"PING"})
	// A primary may refuse any of these, as Redis does the version, and still feed us.
	optional := [][]string{
		{"REPLCONF", "listening-port", strconv.Itoa(values.ReplicaPort())},
		{"REPLCONF", "capa", "eof", "capa", "psync2"},
		{"REPLCONF", "version", valkeyVersion},
	}
	if values.ReplicaAnnounceIP != "" {
		optional = append(optional, []string{"REPLCONF", "ip-address", values.ReplicaAnnounceIP})
	}

	requests := slices.Concat(required, optional)
	for _, request := range requests {
		w.send(request...)
	}
	for i, request := range requests {
		reply, err := w.line()
		if err != nil {
			return err
		}
		if i < len(required) && reply[0] != '+' && !strings.HasPrefix(reply, "-NOPERM") {
			return fmt.Errorf("the primary answered %s with %q", request[0], reply)
		}
	}
	return nil
}

// synchronize asks for the stream from where the data stands, and takes a snapshot if it must.
func (l *link) synchronize(w *wire) error {
	m := l.manager
	request := []string{"PSYNC", "?", "-1"}
	at, known := m.backlog.place()
	if known {
		request = []string{"PSYNC", at.id, strconv.FormatInt(at.offset+1, 10)}
	}
	if l.handover {
		request = append(request, "FAILOVER")
	}
	w.send(request...)
	reply, err := w.line()
	if err != nil {
		return err
	}

	switch words := strings.Fields(reply); {
	case words[0] == "+CONTINUE" && known:
		l.endHandover(true)
		if len(words) > 1 && isID(words[1]) && words[1] != at.id {
			m.backlog.fork(words[1])
			m.update(func() { m.dropReplicas(errNewHistory) })
		}
		return nil
	case words[0] == "+FULLRESYNC" && len(words) == 3 && isID(words[1]):
		if offset, err := strconv.ParseInt(words[2], 10, 64); err == nil && offset >= 0 {
			l.endHandover(true)
			return l.takeSnapshot(w, place{id: words[1], offset: offset})
		}
	}
	return fmt.Errorf("the primary answered PSYNC with %q", reply)
}

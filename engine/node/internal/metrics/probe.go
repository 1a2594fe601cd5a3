package metrics

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/internal/cluster"
)

// patience is how long a request waits for the store before it reports that the node is busy.
const patience = 3 * time.Second

var (
	errBusy     = errors.New("a command or a script has held the store for seconds")
	errStopping = errors.New("the node is stopping")
)

// A reading is the node's figures at one moment.
type reading struct {
	// info has the fields of INFO. Whatever parts the node has, they all report there.
	info     map[string]string
	commands []command.Usage
	errors   map[string]int64
	keys     []keyCount
	cluster  *clusterReading // nil on a standalone node.
}

type keyCount struct{ db, keys, expiring int }

type clusterReading struct {
	cluster.Stats
	linkOverflows int64
}

// A probe reads a node, for one request at a time.
type probe struct {
	server *command.Server
	turn   chan struct{}
	roles  roleChanges
}

func newProbe(s *command.Server) *probe {
	p := &probe{server: s, turn: make(chan struct{}, 1)}
	s.OnView(p.roles.see)
	return p
}

// within runs read, unless that takes too long. A read that is given up keeps the turn until it ends,
// so they do not pile up behind a slow command.
func (p *probe) within(read func() (*reading, error)) (*reading, error) {
	expired := time.After(patience)
	select {
	case p.turn <- struct{}{}:
	case <-expired:
		return nil, errBusy
	}
	var (
		r   *reading
		err error
	)
	done := make(chan struct{})
	if !p.server.Go(func(context.Context) {
		r, err = read()
		<-p.turn
		close(done)
	}) {
		<-p.turn
		return nil, errStopping
	}
	select {
	case <-done:
		return r, err
	case <-expired:
		return nil, errBusy
	}
}

func (p *probe) readAll() (*reading, error) {
	s, r := p.server, new(reading)
	// This comes first because it waits for the bus to start, which must not be done with the store locked.
	if member := s.Member; member != nil {
		r.cluster = &clusterReading{linkOverflows: member.LinkOverflows()}
		if member.Do(func(_ time.Time, state *cluster.State) error {
			r.cluster.Stats = state.Stats()
			return nil
		}) != nil {
			return nil, errStopping
		}
	}
	var info string
	s.Exclusively(func(c *command.Call) {
		info, r.commands = c.Info([]string{"Server", "Clients", "Memory", "Persistence", "Stats", "Replication"}), c.CommandStats()
		for db := range s.Store.Databases() {
			if keys, expiring := s.Store.Count(db); keys > 0 || db == 0 {
				r.keys = append(r.keys, keyCount{db, keys, expiring})
			}
		}
	})
	r.info, r.errors = fields(info), s.ErrorStats()
	return r, nil
}

func (p *probe) readReplication() (*reading, error) {
	var info string
	p.server.Exclusively(func(c *command.Call) { info = c.Info([]string{"Replication"}) })
	return &reading{info: fields(info)}, nil
}

func fields(info string) map[string]string {
	byName := map[string]string{}
	for line := range strings.SplitSeq(info, "\r\n") {
		if name, value, isField := strings.Cut(line, ":"); isField {
			byName[name] = value
		}
	}
	return byName
}

// readiness returns why the node should not be sent clients, or nil.
func (p *probe) readiness() error {
	switch view := p.server.View(); {
	case p.server.Restricted(command.PausedForShutdown):
		return errStopping
	case p.server.Restricted(command.Loading):
		return errors.New("the data is loading")
	case view != nil && view.Health() != cluster.Up:
		return errors.New("the cluster is down")
	}
	r, err := p.within(p.readReplication)
	if err == nil && r.info["master_link_status"] == "down" {
		return errors.New("the replica is not in step with its primary")
	}
	return err
}

package command

import (
	"fmt"

	"github.com/kithdb/kith/codec/resp"
)

// A Replayer applies commands that were accepted before: a primary's, or those of an append-only
// file. They are not routed, restricted or blocked, and no key expires for them unless they say so.
// It belongs to one goroutine, which is not a loop.
type Replayer struct {
	client Client
	reply  resp.Writer
}

// NewReplayer returns a replayer that has this database selected.
func (s *Server) NewReplayer(db int) *Replayer {
	return &Replayer{client: Client{call: s.replayCall, db: db}}
}

// DB returns the database that is selected.
func (r *Replayer) DB() int { return r.client.db }

// InTransaction reports whether a MULTI has been replayed, and its EXEC has not.
func (r *Replayer) InTransaction() bool { return r.client.transaction != nil }

// Replay applies requests in order, and returns how many. It stops after one that fails, and says why.
// applied, unless nil, follows each while the gate is still held, so that no snapshot can start
// between a change and whatever records how far the replay has come. Inside a transaction,
// nothing has been applied yet.
func (r *Replayer) Replay(batch []resp.Request, applied func(i int)) (n int, err error) {
	cl, c := &r.client, r.client.call
	defer c.Server.journals.flush()
	c.Server.replayMu.Lock()
	defer c.Server.replayMu.Unlock()
	c.enter()
	defer c.leave()

	steps := c.prepare(batch, cl.db)
	for ; n < len(steps) && err == nil; n++ {
		r.reply.Truncate(0)
		c.Client, c.Reply, c.db = cl, &r.reply, cl.db
		if err = c.replay(&steps[n]); err != nil {
			err = fmt.Errorf("%q failed: %w", Quoted(batch[n][0]), err)
		}
		if applied != nil {
			applied(n)
		}
		c.serveWaiters()
	}
	if n > 0 {
		cl.noteBatch(n, &steps[n-1])
	}
	return n, err
}

func (c *Call) replay(s *step) error {
	if s.err != nil {
		if s.spec = valkeySpec(s.args); s.spec == nil {
			return s.err
		}
	}
	if c.Client.transaction != nil && !s.spec.Unqueued {
		// EXEC would hide this failure, and the rest of the stream would go to the wrong database.
		if s.spec.Name == "select" {
			if _, err := IntBetween(s.args[1], 0, int64(c.Server.Store.Databases()-1)); err != nil {
				return ErrDBIndex
			}
		}
		return c.enqueue(s)
	}
	c.lock(c.Client.scopeOf(s), c.slotsOf(s.keys))
	defer c.Store.Unlock()
	t := c.Client.transaction
	if err := c.run(s); err != nil || t == nil {
		return err
	}
	return t.failure
}

// Replaying reports whether the command comes from a Replayer. Its Client then has no Conn.
func (c *Call) Replaying() bool { return c.replaying && c.retrying == nil }

// IsDue reports whether a key or field that is being given this deadline should be deleted instead.
// A replayed one is not: later commands may rely on it, and its deletion will be replayed too.
func (c *Call) IsDue(deadline int64) bool {
	return deadline <= 0 || deadline <= c.Now() && !c.Replaying()
}

package repl

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"strconv"
	"strings"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/persist"
)

const idLength = 40

var errNewHistory = errors.New("this node's replication ID has changed")

// A history names the stream. Two nodes with the same ID and offset hold the same data.
type history struct {
	id string
	// The stream was known as formerID up to forkedAt, so that after a promotion the other replicas of
	// the old primary, and that primary itself, can carry on without a snapshot.
	formerID string
	forkedAt int64
}

// A place is a point in a stream, and the database that is selected there.
type place struct {
	id     string
	offset int64
	db     int
}

func randomID() string {
	var id [idLength / 2]byte
	rand.Read(id[:])
	return hex.EncodeToString(id[:])
}

func isID(text string) bool {
	_, err := hex.DecodeString(text)
	return err == nil && len(text) == idLength
}

// place returns the end of the stream, and whether the data is known to be there.
func (b *backlog) place() (place, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return place{b.id, b.end.Load(), max(b.db, 0)}, b.active.Load()
}

// restart empties the backlog, and continues the stream from a place.
func (b *backlog) restart(at place) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.history, b.db, b.probedAt = history{id: at.id}, at.db, 0
	b.start, b.chunks, b.readers = at.offset, nil, map[*reader]struct{}{}
	b.end.Store(at.offset)
	b.active.Store(true)
}

// forget stops keeping the stream. No one can resume it afterwards.
func (b *backlog) forget() {
	b.restart(place{id: randomID()})
	b.mu.Lock()
	defer b.mu.Unlock()
	b.producing, b.spare = false, nil
	b.active.Store(false)
}

// fork gives the stream a new ID from here on.
func (b *backlog) fork(id string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.history = history{id: id, formerID: b.id, forkedAt: b.end.Load()}
}

// produce says whether this node's own writes are the stream. It needs the whole store locked.
func (b *backlog) produce(c *command.Call, producing bool) {
	if producing {
		c.SetJournal(command.Replication, b)
	} else {
		c.SetJournal(command.Replication, nil)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.producing = producing; producing {
		b.db = noDB
		b.active.Store(true)
	}
}

// resume returns a reader for a replica that has a stream up to offset, and the stream's present ID,
// or nil if the backlog cannot take it on from there.
func (b *backlog) resume(id string, offset int64, overrun func()) (*reader, string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	ours := strings.EqualFold(id, b.id) || b.formerID != "" && strings.EqualFold(id, b.formerID) && offset <= b.forkedAt
	if !b.active.Load() || !ours || offset < b.start || offset > b.end.Load() {
		return nil, ""
	}
	return b.newReader(offset, overrun), b.id
}

// aux returns the facts by which an RDB file says where in a stream it stands.
func (p place) aux() []persist.Aux {
	return []persist.Aux{
		{Name: "repl-stream-db", Text: strconv.Itoa(p.db)},
		{Name: "repl-id", Text: p.id},
		{Name: "repl-offset", Text: strconv.FormatInt(p.offset, 10)},
	}
}

// streamDB returns the database that a file says is selected.
func (m *Manager) streamDB(file persist.Summary) int {
	db, _ := strconv.Atoi(file.Aux["repl-stream-db"])
	return min(max(db, 0), m.server.Store.Databases()-1)
}

func (m *Manager) fileAux(*command.Call) []persist.Aux {
	if at, known := m.backlog.place(); known {
		return at.aux()
	}
	return nil
}

// fileLoaded lets a restarted node, and its replicas, resume the stream where the dump file left it.
func (m *Manager) fileLoaded(file persist.Summary) {
	offset, err := strconv.ParseInt(file.Aux["repl-offset"], 10, 64)
	if err != nil || offset < 0 || !isID(file.Aux["repl-id"]) {
		return
	}
	m.server.Exclusively(func(c *command.Call) {
		m.update(func() {
			m.backlog.restart(place{file.Aux["repl-id"], offset, m.streamDB(file)})
			if m.wanted.isPrimary() {
				// The file may be older than what replicas were sent, so what comes next is another history.
				m.backlog.fork(randomID())
				m.backlog.produce(c, true)
			}
		})
	})
}

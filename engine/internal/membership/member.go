// Package membership drives the state machine of package cluster with real sockets, clocks and files.
// Start at member.go; link.go feeds the state its events, and effects.go carries out what it asks for.
package membership

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/engine/internal/reactor"
	"github.com/kithdb/kith/internal/cluster"
)

// defaultLinkBacklogBytes keeps a peer that stops reading from exhausting our memory.
const defaultLinkBacklogBytes = 256 << 20

// A Member is a server's membership in a cluster. It runs the cluster protocol on an event loop of
// its own, the bus loop, so that a busy handler cannot make the server look dead.
//
// Make one with [Open]. An engine.Server starts it and closes it (see package privileged). Any
// goroutine may call its other methods, except from the callbacks that run on the bus loop.
type Member struct {
	config   Config
	settings atomic.Pointer[Settings]
	keyring  atomic.Pointer[keyring] // Nil without a secret.
	view     atomic.Pointer[cluster.View]
	expiry   atomic.Int64 // Of the view, in Unix milliseconds, or zero.
	progress atomic.Pointer[func() cluster.Progress]
	file     *lockedFile
	outbox   outbox

	loop             atomic.Pointer[reactor.Loop] // Set once, before started is closed.
	started, stopped chan struct{}
	writer, errands  sync.WaitGroup
	life             context.Context // Of the errands.
	endLife          context.CancelFunc
	lookups          chan struct{} // Holds one for each in progress.
	configuring      sync.Mutex
	overflows        atomic.Int64

	// The rest belongs to the bus loop.
	log       *slog.Logger
	state     *cluster.State
	effects   cluster.Effects
	links     map[cluster.LinkID]*busLink
	examining map[string]bool // By address.
	alarm     *reactor.Timer
	flushing  reactor.Chore
	watchdog  *watchdog
	gathered  []byte         // Frames for one link, to be sent in one write.
	waiting   []chan<- error // Callers of Save, whose save has not begun.
}

// Config holds what cannot change in a [Member]'s life.
type Config struct {
	// File is the path of nodes.conf. It is created if it is missing.
	File string
	// Listeners are the TCP listeners of the bus port. Links are dialled from their addresses.
	Listeners []net.Listener
	// Seeds are where to find the cluster. See [cluster.State.Seed].
	Seeds []cluster.Host
	// Resolver looks up other nodes' host names. Nil means the system's.
	Resolver *net.Resolver

	// OnChange, unless nil, is called when [Member.View] has changed from old to current.
	// OnMessage, unless nil, is called with each message published on another node, and must copy
	// what it keeps. Both run on the bus loop, and must not block.
	OnChange  func(old, current *cluster.View)
	OnMessage func(cluster.Message)
}

// Settings hold what can.
type Settings struct {
	cluster.Config
	// MaxLinkBacklogBytes is how much unsent output a link may have before it is closed. Zero
	// means 256 MiB.
	MaxLinkBacklogBytes int
	// StuckLimit is how long one of the server's loops may be held up, other than by loading, before
	// the member stops answering, so that it is replaced. Zero means for ever.
	StuckLimit time.Duration
	// TLSConfig, unless nil, secures the links that the member dials and those that it accepts. A
	// new one applies to later links, but a member cannot change between having one and having none.
	// Config.TLS must say the same.
	TLSConfig *tls.Config
	// Secret, unless empty, shuts out every node that does not hold it. It secures the bus with TLS of
	// its own, in place of TLSConfig. OldSecret is accepted too, so that the nodes can change secret one
	// by one. A member cannot change between having a secret and having none.
	Secret, OldSecret string
}

// Validate reports the first setting that is out of range, or at odds with another.
func (s *Settings) Validate() error {
	if s.TLS != (s.TLSConfig != nil) {
		return errors.New("a bus that speaks TLS needs both TLS and TLSConfig")
	}
	return cmp.Or(s.validateSecrets(), s.Config.Validate())
}

// Open locks and loads nodes.conf, or creates it for a new node. On success the member
// owns the listeners. A file that cannot be loaded is left as it is.
func Open(config Config, settings Settings) (*Member, error) {
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	ring, err := new(keyring).with(&settings)
	if err != nil {
		return nil, err
	}
	file, saved, err := openLocked(config.File)
	if err != nil {
		return nil, err
	}
	m := &Member{
		config: config, file: file, links: map[cluster.LinkID]*busLink{},
		started: make(chan struct{}), stopped: make(chan struct{}),
		lookups: make(chan struct{}, maxLookups), examining: map[string]bool{},
	}
	m.outbox.room.L = &m.outbox.mu
	m.settings.Store(&settings)
	m.keyring.Store(ring)
	if err := m.load(saved); err != nil {
		file.close()
		return nil, err
	}
	m.life, m.endLife = context.WithCancel(context.Background())
	return m, nil
}

func (m *Member) load(saved []byte) (err error) {
	var seed [32]byte
	rand.Read(seed[:])
	if m.state, err = cluster.New(time.Now(), m.settings.Load().Config, seed, saved); err != nil {
		return fmt.Errorf("cannot load %s: %w; restore the file, or remove it to start as a new node", m.file.path, err)
	}
	// The first save comes before anyone can learn our id. The other effects wait for start.
	m.state.SetProgress(cluster.Progress{Loading: true})
	m.state.Flush(time.Now(), &m.effects)
	if err := m.file.replace(m.state.NodesConf()); err != nil {
		return fmt.Errorf("cannot write %s: %w; check the directory's permissions and free space", m.file.path, err)
	}
	m.state.Saved(time.Now(), nil)
	m.state.SetProgress(cluster.Progress{})
	m.effects.Save, m.effects.ViewChanged = false, false
	m.view.Store(m.state.View())
	return nil
}

// Start runs the member on one of the reactor's loops, which it has to itself.
func (m *Member) Start(r *reactor.Reactor, loop *reactor.Loop, log *slog.Logger) {
	m.log, m.alarm, m.flushing.Do = log, loop.NewTimer(m.flush), m.flush
	m.watchdog = newWatchdog(m, loop, r.Loops())
	ready := make(chan struct{})
	loop.Post(func() {
		loop.AllowParking()
		m.loop.Store(loop)
		close(ready)
		m.carryOut()
		m.state.Seed(time.Now(), m.config.Seeds)
		m.applySettings()
	})
	<-ready
	close(m.started)
	for _, listener := range m.config.Listeners {
		m.listen(r, listener)
	}
}

// Close saves what is unsaved and releases the file. The bus loop has stopped, or never started.
func (m *Member) Close() error {
	close(m.stopped)
	m.outbox.close()
	for _, listener := range m.config.Listeners {
		_ = listener.Close()
	}
	m.endLife()
	m.errands.Wait()
	m.writer.Wait()
	defer m.file.close()
	if content := m.state.Unsaved(); content != nil {
		return m.file.replace(content)
	}
	return nil
}

// View returns the cluster as the member now sees it, at the cost of one atomic load.
func (m *Member) View() *cluster.View { return m.view.Load() }

// Stalled reports whether, at this Unix time in milliseconds, the bus loop is so late that the
// member may have been replaced without knowing, as when its process has just been thawed. Ask
// before reading the view.
func (m *Member) Stalled(now int64) bool {
	expiry := m.expiry.Load()
	if expiry == 0 || now < expiry {
		return false
	}
	m.Nudge() // It may only be that the clock was set.
	return true
}

// Do runs f on the bus loop, and returns its error once [Member.View] shows its outcome. It is
// for the State's commands and queries, such as Meet; the member reports all events itself. The
// wait is short, because the bus loop never waits for anything.
func (m *Member) Do(f func(now time.Time, state *cluster.State) error) error {
	select {
	case <-m.started:
	case <-m.stopped:
		return reactor.ErrStopped
	}
	result := make(chan error, 1)
	posted := m.loop.Load().Post(func() {
		err := errors.New("the cluster operation panicked")
		defer func() { result <- err }()
		m.refreshProgress()
		outcome := f(time.Now(), m.state)
		m.flush()
		err = outcome
	})
	if !posted {
		return reactor.ErrStopped
	}
	return <-result
}

// TrackProgress tells the member how to learn the state of the server's data, without which it takes
// no part in its shard's failovers. progress runs on the bus loop for every event, and must not
// block. After a change in anything but the offset, call [Member.Nudge].
func (m *Member) TrackProgress(progress func() cluster.Progress) { m.progress.Store(&progress) }

// Nudge has the member look at its progress now. It does not wait.
func (m *Member) Nudge() {
	if loop := m.loop.Load(); loop != nil {
		loop.Post(m.flush)
	}
}

// Save waits until nodes.conf is on disk with everything that has happened so far.
func (m *Member) Save() error {
	result := make(chan error, 1)
	err := m.Do(func(now time.Time, state *cluster.State) error {
		state.SaveNow(now)
		m.waiting = append(m.waiting, result)
		return nil
	})
	if err != nil {
		return err
	}
	select {
	case err = <-result:
		return err
	case <-m.stopped:
		return reactor.ErrStopped
	}
}

// Configure replaces the settings, unless they are invalid.
func (m *Member) Configure(settings Settings) error {
	if err := settings.Validate(); err != nil {
		return err
	}
	m.configuring.Lock()
	defer m.configuring.Unlock()
	if old := m.settings.Load(); settings.TLS != old.TLS || (settings.Secret == "") != (old.Secret == "") {
		return errors.New("cannot turn the bus's TLS or its secret on or off without a restart")
	}
	ring, err := m.keyring.Load().with(&settings)
	if err != nil {
		return err
	}
	m.keyring.Store(ring)
	if old := m.settings.Swap(&settings); *old == settings || m.loop.Load() == nil {
		return nil // If the member has yet to start, it will read them then.
	}
	return m.Do(func(now time.Time, state *cluster.State) error {
		m.closeRevokedLinks()
		return state.Configure(now, settings.Config)
	})
}

func (m *Member) applySettings() {
	_ = m.state.Configure(time.Now(), m.settings.Load().Config) // They have been validated.
	m.flush()
}

// A Link describes an open connection on the cluster bus.
type Link struct {
	cluster.LinkInfo
	BacklogBytes int
}

// Links returns the open links to and from other nodes.
func (m *Member) Links() ([]Link, error) {
	var links []Link
	err := m.Do(func(_ time.Time, state *cluster.State) error {
		for _, info := range state.Links() {
			links = append(links, Link{info, m.links[info.ID].conn.Backlog()})
		}
		return nil
	})
	return links, err
}

// LinkOverflows returns how many links have been closed for their backlog.
func (m *Member) LinkOverflows() int64 { return m.overflows.Load() }

func (m *Member) maxBacklog() int {
	return cmp.Or(m.settings.Load().MaxLinkBacklogBytes, defaultLinkBacklogBytes)
}

package cluster

import (
	"encoding/hex"
	"math/rand/v2"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A State is one node's part in the cluster protocol.
type State struct {
	cfg  Config
	rand *rand.ChaCha8
	now  time.Time // As of the current call.
	out  Effects

	myself       *peer
	ownIPLearned bool
	peers        []*peer // Everyone else. The members among them are in order of admission.
	byID         map[bus.ID]*peer
	replicas     map[bus.ID][]*peer // By whom they follow, who may be unknown. Only fileUnder changes it.
	admissions   uint64             // How many members were ever admitted.
	register     register
	stray        bool // See stray.go.
	joining

	links     map[LinkID]*link
	strangers []*link // Accepted links that no member has claimed, oldest first.
	lastLink  LinkID
	tendAt    deadline // When some peer or link next needs attention.
	tending   chore
	beatAt    time.Time // When to send the next round of pings.
	recheckAt deadline  // When a failover next does. Each Flush works it out anew.
	wakeAt    time.Time // When the driver was last asked to call again.

	owners        [bus.Slots]*peer
	disowned      slotSpan // Slots that their owner has stopped claiming.
	hold          hold
	migrations    migrations
	voters        int // Primaries that own slots.
	currentEpoch  uint64
	lastVoteEpoch uint64

	progress  Progress
	playsDead bool // See stuck.go.
	standing  standing
	election  election
	mandate   mandate
	handover  handover
	recovery  recovery
	orphans   orphanWatch

	disk      disk
	news      news
	reporting reporting
	digests   digests
	health    healthWatch
	view      *View    // Nil after a change.
	slotMap   *slotMap // Nil after a slot changes hands.

	sent, received [bus.Types]uint64
	// The frames being read and written, kept so that their memory is reused.
	inbound, outbound bus.Frame
	outboundSlots     bus.SlotSet
}

// New returns the state of a node whose nodes.conf holds saved. If that is empty the node is new:
// it makes up an id from seed, and knows nobody.
func New(now time.Time, cfg Config, seed [32]byte, saved []byte) (*State, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	s := &State{
		rand:     rand.NewChaCha8(seed),
		now:      now,
		cfg:      Config{TLS: cfg.TLS}, // load needs it, to tell the ports apart.
		byID:     make(map[bus.ID]*peer),
		replicas: make(map[bus.ID][]*peer),
		links:    make(map[LinkID]*link),
	}
	if len(saved) == 0 {
		s.myself = &peer{Node: Node{ID: s.newID(), Shard: s.newID(), Flags: bus.FlagMyself | bus.FlagPrimary}}
		s.byID[s.myself.ID] = s.myself
	} else if err := s.load(saved); err != nil {
		return nil, err
	}
	s.myself.dialect.kith = true
	s.disk.durable = s.claimOf(s.myself)
	s.apply(cfg)
	s.beginRejoin(startupWait)
	s.beginRecovery()
	s.judgeHealth()
	s.SaveNow(now)
	return s, nil
}

// Configure replaces the settings, unless they are invalid.
func (s *State) Configure(now time.Time, cfg Config) error {
	if err := cfg.Validate(); err != nil || cfg == s.cfg {
		return err
	}
	s.now = now
	s.apply(cfg)
	for _, p := range s.peers {
		s.ping(p) // Nodes take a new address from a PING only.
	}
	return nil
}

func (s *State) apply(cfg Config) {
	ip := s.myself.IP
	if cfg.IP != s.cfg.IP {
		ip, s.ownIPLearned = cfg.IP, false
	}
	s.myself.Address, s.myself.Names = cfg.Address, cfg.Names
	s.myself.IP = ip
	if s.myself.Flags &^= bus.FlagNoFailover; cfg.NoFailover {
		s.myself.Flags |= bus.FlagNoFailover
	}
	s.rename(cfg.ClusterName)
	s.cfg, s.beatAt = cfg, time.Time{}
	s.tendAt.by(s.now)
	s.changed()
}

// Flush does whatever is due, and replaces out with the work that has gathered since the last
// call. Feeding several events between calls lets their consequences share frames.
func (s *State) Flush(now time.Time, out *Effects) {
	s.now, s.recheckAt = now, deadline{}
	if s.heedStuck() {
		s.flushStuck(out)
		return
	}
	s.noticeStall()
	s.tendIfDue()
	s.tendStray()
	s.tendSearch()
	s.tendRecovery()
	s.tendMandate()
	s.judgeHealth()
	s.tendOrphans()
	s.reviewStanding()
	s.tendElection()
	s.tendHandover()
	s.spreadReports()
	s.spreadNews()
	s.saveIfDue()

	wake := s.tendAt
	wake.by(s.recheckAt.at)
	wake.by(s.news.introduceAt.at)
	wake.by(s.news.announceAt.at)
	wake.by(s.health.rejoinBy.at)
	if s.disk.writing == nil {
		wake.by(s.disk.saveAt.at)
	}
	s.out.Wake, s.wakeAt = wake.at, wake.at
	s.out.Expires = s.viewExpiry()

	out.reset()
	*out, s.out = s.out, *out
}

// isDue reports whether t has come, and otherwise asks for a Flush when it does. It is for what
// every Flush looks at.
func (s *State) isDue(t time.Time) bool {
	if s.now.Before(t) {
		s.recheckAt.by(t)
		return false
	}
	return true
}

// touched notes a change to the view that need not survive a restart.
func (s *State) touched() {
	s.view, s.out.ViewChanged, s.health.stale, s.orphans.stale = nil, true, true, true
}

// changed notes a change to the view that belongs in nodes.conf.
func (s *State) changed() {
	s.touched()
	s.saveSoon()
}

func (s *State) newID() (id bus.ID) {
	var random [len(id) / 2]byte
	_, _ = s.rand.Read(random[:]) // It never fails.
	hex.Encode(id[:], random[:])
	return id
}

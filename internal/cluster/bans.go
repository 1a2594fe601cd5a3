package cluster

import (
	"log/slog"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// Redis 8 and Valkey spread a FORGET as a ban, which lasts a minute and stops only gossip. This file
// turns their bans into rulings, and rulings into bans.

const (
	// usualBanTime is that of Redis, and Valkey's default.
	usualBanTime = time.Minute
	// maxGossipedBan bounds the ban that another node can claim to have left.
	maxGossipedBan = 24 * time.Hour
	// banSlack allows for bans being counted in whole seconds, and passed around.
	banSlack = 2 * time.Second
	// reminderBanTime is short because a ban cannot be called off if the node is readmitted.
	reminderBanTime = 5 * time.Second
)

// ban asks Redis and Valkey to drop a forgotten node.
func (s *State) ban(id bus.ID, d time.Duration) {
	if r := &s.register; r.isForgotten(id) {
		e := r.byID[id]
		e.bannedUntil = later(e.bannedUntil, s.now.Add(d))
		r.bansEnd = later(r.bansEnd, e.bannedUntil)
	}
}

func (s *State) appendBans(dst []bus.Extension) []bus.Extension {
	if !s.now.Before(s.register.bansEnd) {
		return dst
	}
	for _, e := range s.register.entries {
		// Rounding down makes a ban that is passed around shrink, never grow.
		if left := e.bannedUntil.Sub(s.now); left >= time.Second {
			dst = append(dst, bus.ForgottenExtension(e.ID, uint64(left/time.Second)))
		}
	}
	return dst
}

// takeBan makes a ruling of a ban. It is dated to when the ban began, or a little before, because
// its sender goes on repeating it after a readmission.
func (s *State) takeBan(sender *peer, id bus.ID, seconds uint64) {
	p := s.member(id)
	if p == nil || p == s.myself || seconds == 0 {
		return
	}
	left := time.Duration(min(seconds, uint64(maxGossipedBan/time.Second))) * time.Second
	age := max(s.cfg.BanTime, usualBanTime, left) - left + banSlack + s.cfg.NodeTimeout
	if s.rule(bus.Ruling{ID: id, Stamp: stampAt(s.now.Add(-age)), Forgotten: true}); s.register.isForgotten(id) {
		s.logf(slog.LevelInfo, "forgot node %v, as node %v did", p, sender)
		s.register.byID[id].bannedUntil = s.now.Add(left)
	}
}

// isRumour reports whether gossip is about a forgotten node. A server that keeps that up was down
// during the ban, or has let the node in again, and is reminded. Waiting first leaves time for news
// of a readmission to reach us.
func (s *State) isRumour(sender *peer, id bus.ID) bool {
	if !s.register.isForgotten(id) {
		return false
	}
	switch e := s.register.byID[id]; {
	case sender.dialect.kith || !sender.dialect.shards:
	case e.rumouredAt.IsZero():
		e.rumouredAt = s.now
	case s.now.Sub(e.rumouredAt) >= s.cfg.NodeTimeout:
		e.rumouredAt = time.Time{}
		s.ban(id, reminderBanTime)
		s.ping(sender)
	}
	return true
}

// shuns reports whether to leave a heartbeat unanswered. A forgotten Redis or Valkey node cannot be
// told, and would go on serving its slots for as long as a majority answered it.
func (s *State) shuns(f *bus.Frame) bool {
	return f.Header.KithVersion == 0 && s.register.isForgotten(f.Header.Sender)
}

// warnOfCaller tells the operator, once, of a forgotten node that has been left running.
func (s *State) warnOfCaller(id bus.ID, l *link) {
	if e := s.register.byID[id]; e != nil && e.Forgotten && !e.warned && s.now.Sub(e.learnedAt) >= s.cfg.NodeTimeout {
		e.warned = true
		s.logf(slog.LevelWarn, "node %v at %s was forgotten but keeps calling; stop it, reset it, or readmit it with CLUSTER MEET", id, l.remoteIP)
	}
}

package zset

import "github.com/kithdb/kith/engine/node/internal/value/dict"

// Lend starts a loan of the members, in no order, with scores that [LentScore] decodes.
func (l *large) Lend(setAside func(member, stored []byte)) *dict.Loan { return l.scores.Lend(setAside) }

// LentScore decodes the value of an element of a large sorted set's loan.
func LentScore(stored []byte) float64 { return decodeScore(stored) }

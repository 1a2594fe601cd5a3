package command_test

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

func fill(t *testing.T, s *commandtest.Server, prefix string, count int, options ...string) {
	t.Helper()
	value := strings.Repeat("v", 1000)
	var requests [][]string
	for i := range count {
		requests = append(requests, append([]string{"SET", prefix + strconv.Itoa(i), value}, options...))
	}
	replies, err := s.Client.Pipeline(requests...)
	if err != nil || replies[count-1].IsError() {
		t.Fatal(err, replies[len(replies)-1])
	}
}

func survivors(s *commandtest.Server, prefix string) int { return len(s.Do("KEYS", prefix+"*").Elems) }

func TestFullMemoryRefusesOnlyWhatWouldGrow(t *testing.T) {
	const oom = "OOM command not allowed when used memory > 'maxmemory'."
	s := commandtest.Start(t)
	for _, policy := range []string{"noeviction", "volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl"} {
		s.Script(`
			CONFIG SET maxmemory 0 maxmemory-policy ` + policy + `
			MSET a 1 b 2
			CONFIG SET maxmemory 1
			SET c 3 -> -` + oom + `
			GET a -> "1"
			DEL a -> :1
			MULTI
			SET c 3 -> -` + oom + `
			DISCARD
		`)
	}
}

func TestEvictionKeepsToTheLimitAndChoosesByPolicy(t *testing.T) {
	const limit, precious, cheap = 1 << 20, 100, 1500
	for policy, prepare := range map[string]func(*testing.T, *commandtest.Server){
		"allkeys-random": nil,
		"allkeys-lru":    nil,
		"allkeys-lfu": func(t *testing.T, s *commandtest.Server) {
			for range 3 {
				fill(t, s, "precious", precious)
			}
		},
		"volatile-ttl":    func(t *testing.T, s *commandtest.Server) { fill(t, s, "precious", precious, "EX", "99999") },
		"volatile-lru":    func(t *testing.T, s *commandtest.Server) { fill(t, s, "precious", precious) },
		"volatile-lfu":    func(t *testing.T, s *commandtest.Server) { fill(t, s, "precious", precious) },
		"volatile-random": func(t *testing.T, s *commandtest.Server) { fill(t, s, "precious", precious) },
	} {
		t.Run(policy, func(t *testing.T) {
			t.Parallel()
			s := commandtest.Start(t, "--maxmemory", strconv.Itoa(limit), "--maxmemory-policy", policy, "--lfu-decay-time", "0")
			if prepare != nil {
				prepare(t, s)
			}
			fill(t, s, "cheap", cheap, "EX", "1000")
			testbed.Eventually(t, func() error {
				if used, _ := strconv.Atoi(s.Info("used_memory")); used > limit || used < limit*9/10 {
					return fmt.Errorf("%d bytes are used", used)
				}
				return nil
			})
			if evicted, _ := strconv.Atoi(s.Info("evicted_keys")); evicted < cheap-survivors(s, "cheap") {
				t.Errorf("only %d evictions were counted", evicted)
			}
			if left := survivors(s, "precious"); prepare != nil && left < precious-2 {
				t.Errorf("only %d of %d precious keys are left", left, precious)
			}
		})
	}
}

func TestLeastRecentlyUsedKeysGoFirst(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t, "--maxmemory-policy", "allkeys-lru")
	fill(t, s, "old", 1000)
	testbed.Eventually(t, func() error {
		if s.Do("OBJECT", "IDLETIME", "old999").Int == 0 {
			return errors.New("the old keys are not yet idle")
		}
		return nil
	})
	fill(t, s, "new", 200)
	s.Do("CONFIG", "SET", "maxmemory", "900kb")
	s.Do("PING")
	if old, recent := survivors(s, "old"), survivors(s, "new"); old == 1000 || recent < 198 {
		t.Errorf("%d old keys and %d new ones are left", old, recent)
	}
}

func TestKeysExpireWithoutBeingAskedFor(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t, "--notify-keyspace-events", "Ex")
	listener := s.Connect()
	listener.Do("SUBSCRIBE", "__keyevent@0__:expired")
	s.Do("SET", "k", "v", "PX", "1")
	wantReceive(t, listener, `["message" "__keyevent@0__:expired" "k"]`)
	if effects := s.Effects(); effects[len(effects)-1] != "DEL k" {
		t.Errorf("effects: %q", effects)
	}
	fill(t, s, "k", 2000, "PX", "1")
	s.AwaitInfo("expired_keys", "2001")
	s.AwaitInfo("used_memory", "0")
}

func TestAnIdleJanitorDozesUntilTheNextCommand(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t)
	testbed.Eventually(t, func() error {
		if !s.Server.JanitorDozes() {
			return errors.New("the janitor is awake")
		}
		return nil
	})
	// Only the janitor samples this rate.
	testbed.Eventually(t, func() error {
		fill(t, s, "key", 10)
		if testbed.InfoFields(s.Do("INFO", "stats").Text)["instantaneous_ops_per_sec"] == "0" {
			return errors.New("the commands go uncounted")
		}
		return nil
	})
}

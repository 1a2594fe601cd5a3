package main

import (
	"context"
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/kithdb/kith/internal/testbed"
)

// plain returns the load of a command on keys that exist.
func plain(command string, pipeline, requests int) load {
	name := fmt.Sprintf("%s, pipeline %d", command, pipeline)
	if pipeline == 1 {
		name = command + ", no pipelining"
	}
	return load{name: name, test: command, pipeline: pipeline, requests: requests, data: everyKey, target: parity}
}

func (l load) aiming(ratio float64) load {
	l.target = target{Ratio: ratio}
	return l
}

func runThroughput(ctx context.Context, t *trial) error {
	return rig{}.run(ctx, t,
		plain("SET", 1, 40_000), plain("GET", 1, 40_000),
		plain("SET", 16, 480_000).aiming(1.3), plain("GET", 16, 480_000).aiming(1.3),
		plain("SET", 64, 1_120_000).aiming(2), plain("GET", 64, 1_120_000).aiming(2))
}

func runCommands(ctx context.Context, t *trial) error {
	suite := func(test string, requests int, data dataset) load {
		return load{name: test, test: test, pipeline: 16, requests: requests, data: data, target: parity}
	}
	// redis-benchmark's own LRANGE tests would push as many elements as they send requests.
	lrange := func(elements, requests int) load {
		l := suite(fmt.Sprint("LRANGE_", elements), requests, collectionOf(10_000, "RPUSH", "mylist", "VALUE"))
		l.test, l.command = "", []string{"LRANGE", "mylist", "0", strconv.Itoa(elements - 1)}
		return l
	}
	var empty dataset
	list := supplyOf("RPUSH", "mylist", "VALUE")
	return rig{}.run(ctx, t,
		suite("PING_INLINE", 400_000, empty), suite("PING_MBULK", 400_000, empty), suite("INCR", 320_000, empty),
		suite("LPUSH", 320_000, empty), suite("RPUSH", 320_000, empty), suite("LPOP", 320_000, list), suite("RPOP", 320_000, list),
		suite("SADD", 320_000, empty), suite("HSET", 320_000, empty), suite("SPOP", 240_000, supplyOf("SADD", "myset", "NAME")),
		suite("ZADD", 160_000, empty), suite("ZPOPMIN", 240_000, supplyOf("ZADD", "myzset", "SCORE", "NAME")),
		lrange(100, 32_000), lrange(300, 12_000), lrange(500, 8000), lrange(600, 6400),
		suite("MSET", 80_000, everyKey), suite("XADD", 240_000, empty))
}

// runSizes keeps each server's data to about 256 MB, which is still far more than any cache.
func runSizes(ctx context.Context, t *trial) error {
	var loads []load
	for _, size := range []load{
		{name: "512 B, pipeline 16", valueBytes: 512, keys: 500_000, pipeline: 16, requests: 320_000},
		{name: "16 KB, no pipelining", valueBytes: 16 << 10, keys: 16_000, pipeline: 1, requests: 24_000},
		{name: "1 MB, no pipelining", valueBytes: 1 << 20, keys: 250, pipeline: 1, requests: 800},
	} {
		for _, command := range []string{"SET", "GET"} {
			l := size
			l.name, l.test, l.data, l.target = command+" "+size.name, command, everyKey, parity
			loads = append(loads, l)
		}
	}
	return rig{}.run(ctx, t, loads...)
}

// runConnections and runTLS take longer turns, because connecting is part of the server's CPU time.
func runConnections(ctx context.Context, t *trial) error {
	set, get := plain("SET", 16, 640_000), plain("GET", 16, 640_000)
	set.clients, get.clients = t.scaled(1000), t.scaled(1000)
	return rig{}.run(ctx, t, set, get)
}

// runTLS uses TLS 1.3, with client certificates.
func runTLS(ctx context.Context, t *trial) (err error) {
	dir, err := os.MkdirTemp("", "bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	authority, err := testbed.CreateAuthority(dir)
	if err != nil {
		return err
	}
	return rig{tls: authority}.run(ctx, t, plain("GET", 1, 40_000), plain("SET", 16, 480_000), plain("GET", 16, 480_000))
}

// runReplica lifts the limit on a replica's backlog, since it shares its core with the generator.
func runReplica(ctx context.Context, t *trial) error {
	args := []string{"--repl-diskless-sync-delay", "0", "--client-output-buffer-limit", "replica 0 0 0"}
	return rig{args: args, replicate: true, settle: []string{"WAIT", "1", "0"}}.run(ctx, t, plain("SET", 16, 480_000))
}

// runAppendOnly never rewrites the file: the CPU time of a peer's child process would not be counted.
func runAppendOnly(ctx context.Context, t *trial) error {
	for _, policy := range []struct {
		name string
		load
	}{{"everysec", plain("SET", 16, 480_000)}, {"always", plain("SET", 16, 320_000).aiming(0)}} {
		args := []string{"--appendonly", "yes", "--appendfsync", policy.name, "--auto-aof-rewrite-percentage", "0"}
		policy.load.name += ", " + policy.name
		if err := (rig{args: args, settle: []string{"WAITAOF", "1", "0", "0"}}).run(ctx, t, policy.load); err != nil {
			return err
		}
	}
	return nil
}

// rateLimiter is a token bucket. Its arguments are the bucket's size and the tokens for each second.
const rateLimiter = `
local size, refill = tonumber(ARGV[1]), tonumber(ARGV[2])
local time = redis.call('TIME')
local now = time[1] + time[2] / 1e6
local bucket = redis.call('HMGET', KEYS[1], 'tokens', 'at')
local tokens = math.min(size, (tonumber(bucket[1]) or size) + (now - (tonumber(bucket[2]) or now)) * refill)
local allowed = tokens >= 1
redis.call('HSET', KEYS[1], 'tokens', allowed and tokens - 1 or tokens, 'at', now)
redis.call('EXPIRE', KEYS[1], 600)
return allowed and 1 or 0`

func runScript(ctx context.Context, t *trial) error {
	digest := sha1.Sum([]byte(rateLimiter))
	loaded := collectionOf(1, "SCRIPT", "LOAD", rateLimiter)
	loaded.check = nil
	return rig{}.run(ctx, t, load{
		name: "token bucket, pipeline 16", pipeline: 16, requests: 40_000, data: loaded,
		command: []string{"EVALSHA", hex.EncodeToString(digest[:]), "1", "limit:__rand_int__", "100", "10"},
	})
}

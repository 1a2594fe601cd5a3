package proxy

import (
	"bytes"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/codec/resp"
)

const (
	// promptAttempts covers a MOVED and then an ASK. More means that the nodes disagree, so later ones pause.
	promptAttempts = 3

	tryAgainText = "TRYAGAIN Multiple keys request during rehashing of slot"
)

// retryAfter reports whether an error says that the call has not run, and may do better next time.
// If so it prepares the next attempt.
func (c *call) retryAfter(from *node, reply []byte, probed bool) bool {
	s, text := c.session, string(resp.Text(reply))
	code, _, _ := strings.Cut(text, " ")
	if code == "UNBLOCKED" || code == "MOVED" || code == "ASK" {
		if _, blocking := c.private.(*block); blocking {
			c.arrived += s.now() - c.sentAt // The time that it was asked to wait is not lateness.
		}
	}
	switch {
	case code == "MOVED" || code == "ASK":
		return c.followRedirection(from, reply, probed)
	case text == tryAgainText:
		c.retry(bytes.Clone(reply))
	case c.script && !probed:
		return false // It may have passed on such an error after doing half its work.
	case code == "UNBLOCKED" && strings.Contains(text, "instance state changed"):
		s.topology.Refresh("")
		c.retry(bytes.Clone(reply))
	case code == "CLUSTERDOWN" || code == "LOADING" || code == "MASTERDOWN" || code == "READONLY":
		s.topology.Refresh("")
		c.retry(bytes.Clone(reply))
		c.hopeless = c.hopeless || c.attempts > 1 && s.now()-c.arrived > grace
	default:
		return false
	}
	c.pause = c.backoff()
	return true
}

func (c *call) followRedirection(from *node, reply []byte, probed bool) bool {
	s := c.session
	fields := strings.Split(string(resp.Text(reply)), " ")
	if len(fields) != 3 || c.script && fields[1] != strconv.Itoa(c.slot) { // In a malformed request a node may find other keys.
		return false
	}
	address := redirectionTarget(fields[2], from.address)
	if c.script && !probed && !addressesIn(s.topology.Map())[address] {
		// A script can return any error that it likes, and must not lead our credentials to a stranger.
		c.prepare(bytes.Clone(reply))
		c.redirect, c.probing = from.address, true
		return true
	}
	c.prepare(errorReply("TRYAGAIN the command was not run, because the nodes kept redirecting it"))
	if c.redirect, c.asking = address, fields[0] == "ASK" && address != ""; fields[0] == "ASK" {
		s.counters.asked.Add(1)
	} else {
		s.counters.moved.Add(1)
		s.topology.Refresh(address)
	}
	return true
}

// redirectionTarget returns the address in a redirection, or "" if it names none. An IPv6 address comes
// without brackets, and an empty host means the sender's.
func redirectionTarget(endpoint, sender string) string {
	colon := strings.LastIndexByte(endpoint, ':')
	if colon < 0 {
		return ""
	}
	host, port := strings.Trim(endpoint[:colon], "[]"), endpoint[colon+1:]
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 || host == "?" {
		return ""
	}
	if host == "" {
		host, _, _ = net.SplitHostPort(sender)
	}
	return net.JoinHostPort(host, port)
}

// retry prepares an attempt by the map. The client is told failure if it comes to nothing.
func (c *call) retry(failure []byte) {
	c.session.counters.retries.Add(1)
	c.prepare(failure)
}

func (c *call) prepare(failure []byte) {
	c.failure, c.redirect, c.asking = failure, "", false
	if c.attempts >= promptAttempts {
		c.pause = c.backoff()
	}
}

func (c *call) backoff() time.Duration { return min(time.Millisecond<<min(c.attempts-1, 10), maxPause) }

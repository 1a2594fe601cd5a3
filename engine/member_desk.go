package engine

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/membership"
	"github.com/kithdb/kith/engine/internal/version"
)

// A memberDesk is the handler of a [Member]'s own port. Tools such as redis-cli --cluster talk to every
// primary, and give up if one does not answer, so it answers as a primary without slots or keys does.
type memberDesk struct {
	config  *Member
	member  *membership.Member
	mux     ServeMux
	life    context.Context
	errands sync.WaitGroup
}

func newMemberDesk(life context.Context, config *Member, member *membership.Member) *memberDesk {
	d := &memberDesk{config: config, member: member, life: life}
	d.mux.Fallback = d.redirect
	d.mux.HandleFunc("AUTH [username] password", d.auth)
	d.mux.HandleFunc("INFO [section...]", func(c *Conn, _ resp.Request) {
		c.Reply().Verbatim("# Server\r\nredis_version:" + version.Redis + "\r\nredis_mode:cluster\r\nserver_name:kith-member\r\nkith_version:" + version.Kith +
			"\r\n\r\n# Replication\r\nrole:master\r\n\r\n# Cluster\r\ncluster_enabled:1\r\n\r\n# Keyspace\r\n")
	})
	noKeys := func(c *Conn, _ resp.Request) { c.Reply().Int(0) }
	d.mux.HandleFunc("DBSIZE", noKeys)
	d.mux.HandleFunc("CLUSTER COUNTKEYSINSLOT slot", noKeys)
	d.mux.HandleFunc("CLUSTER GETKEYSINSLOT slot count", func(c *Conn, _ resp.Request) { c.Reply().Array(0) })
	d.handleQueries()
	d.handleChanges()
	return d
}

// Membership implements privileged.Handler.
func (d *memberDesk) Membership() *membership.Member { return d.member }

// Open implements [Handler].
func (d *memberDesk) Open(c *Conn) Session {
	v := &visitor{desk: d, conn: c, admitted: d.config.Password == ""}
	c.DistrustWhile(func() bool { return !v.admitted })
	return v
}

type visitor struct {
	desk     *memberDesk
	conn     *Conn
	admitted bool
}

func (v *visitor) Serve(batch []resp.Request) int {
	if request := batch[0]; v.admitted || slices.Contains([]string{"auth", "hello", "quit"}, strings.ToLower(string(request[0]))) {
		v.desk.mux.Serve(v.conn, request)
	} else {
		v.conn.Reply().Error("NOAUTH Authentication required.")
	}
	return 1
}

func (*visitor) Close() {}

func (d *memberDesk) auth(c *Conn, request resp.Request) {
	username := "default"
	if len(request) == 3 {
		username = string(request[1])
	}
	// Hashing first keeps the password's length from showing in the time taken.
	given, wanted := sha256.Sum256(request[len(request)-1]), sha256.Sum256([]byte(d.config.Password))
	switch {
	case d.config.Password == "":
		c.Reply().Error("ERR AUTH was sent, but this member has no password")
	case subtle.ConstantTimeCompare(given[:], wanted[:]) == 0 || username != cmp.Or(d.config.Username, "default"):
		c.Reply().Error("WRONGPASS invalid username-password pair or user is disabled.")
	default:
		c.Session().(*visitor).admitted = true
		c.Reply().OK()
	}
}

// redirect sends away a cluster client that took the member for a node with data.
func (d *memberDesk) redirect(c *Conn, request resp.Request) {
	var keys []int
	if command := commands.Lookup(request[0]); command != nil {
		keys = command.AppendKeys(nil, request)
	}
	if len(keys) == 0 {
		c.Reply().Error("ERR " + errSlotless.Error())
		return
	}
	slot := commands.Slot(request[keys[0]])
	if owner := d.member.View().Owner(slot); owner == nil {
		c.Reply().Error("CLUSTERDOWN Hash slot not served")
	} else {
		host, port := owner.ClientAddress(askerOf(c))
		c.Reply().Error(fmt.Sprintf("MOVED %d %s:%d", slot, host, port))
	}
}

package testbed

import (
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"

	"golang.org/x/net/dns/dnsmessage"
)

// A DNS is a name server on loopback. It knows only the IPv4 records that a test gives it.
type DNS struct {
	conn net.PacketConn

	mu      sync.Mutex
	records map[string][]netip.Addr
	ignored map[string]bool
	asked   []string
}

// StartDNS serves names until the test ends.
func StartDNS(t testing.TB) *DNS {
	t.Helper()
	conn, err := new(net.ListenConfig).ListenPacket(t.Context(), "udp", net.JoinHostPort(Host, "0"))
	if err != nil {
		t.Fatal(err)
	}
	d := &DNS{conn: conn, records: map[string][]netip.Addr{}, ignored: map[string]bool{}}
	var serving sync.WaitGroup
	serving.Go(d.serve)
	t.Cleanup(func() {
		_ = conn.Close()
		serving.Wait()
	})
	return d
}

// ServerArgs returns the settings with which Kith asks d.
func (d *DNS) ServerArgs() []string {
	return []string{"--cluster-dns-server", d.conn.LocalAddr().String()}
}

// Set replaces the records of a name.
func (d *DNS) Set(name string, ips ...string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.records[name+"."] = nil
	for _, ip := range ips {
		d.records[name+"."] = append(d.records[name+"."], netip.MustParseAddr(ip))
	}
}

// Ignore leaves questions about a name unanswered.
func (d *DNS) Ignore(name string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.ignored[name+"."] = true
}

// Asked returns the name in each question so far, with its final dot.
func (d *DNS) Asked() []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.asked)
}

func (d *DNS) serve() {
	packet := make([]byte, 1500)
	for {
		n, from, err := d.conn.ReadFrom(packet)
		if err != nil {
			return
		}
		var m dnsmessage.Message
		if m.Unpack(packet[:n]) != nil || len(m.Questions) != 1 || !d.answer(&m) {
			continue
		}
		if reply, err := m.Pack(); err == nil {
			_, _ = d.conn.WriteTo(reply, from)
		}
	}
}

// answer turns a query into its reply, and reports whether to send that.
func (d *DNS) answer(m *dnsmessage.Message) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	q := m.Questions[0]
	name := q.Name.String()
	d.asked = append(d.asked, name)
	m.Response, m.Authoritative, m.RecursionAvailable, m.Additionals = true, true, true, nil
	if len(d.records[name]) == 0 {
		m.RCode = dnsmessage.RCodeNameError
	}
	for _, ip := range d.records[name] {
		if q.Type == dnsmessage.TypeA {
			header := dnsmessage.ResourceHeader{Name: q.Name, Class: q.Class}
			m.Answers = append(m.Answers, dnsmessage.Resource{Header: header, Body: &dnsmessage.AResource{A: ip.As4()}})
		}
	}
	return !d.ignored[name]
}

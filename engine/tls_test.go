package engine_test

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/internal/testbed"
)

// A tappedConn passes what a TLS client writes through a function, once that is set.
type tappedConn struct {
	net.Conn
	tap func(records []byte) error
}

func (c *tappedConn) Write(p []byte) (int, error) {
	if c.tap == nil {
		return c.Conn.Write(p)
	}
	return len(p), c.tap(p)
}

func connectTapped(t *testing.T, address string, config *tls.Config) (wire, *tappedConn) {
	t.Helper()
	socket := &tappedConn{Conn: transport{}.connect(t, address).halfCloser}
	conn := tls.Client(socket, config)
	return wire{conn, t, resp.NewReader(conn)}, socket
}

func TestTLSInputMayArriveByteByByte(t *testing.T) {
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		config := testbed.NewAuthority(t).Config()
		config.MaxVersion = version
		server, address := transport{config}.serve(t, toy)
		client, socket := connectTapped(t, address, config)
		client.send("ECHO whole\r\n")
		client.expect(`"whole"`)

		// Each of the bystander's round trips follows the loop's reading of one byte.
		transport{config}.connect(t, address) // This one goes to the other loop.
		await(t, "both loops have a client", func() bool { return server.Stats().Accepted == 2 })
		bystander := transport{config}.connect(t, address)
		socket.tap = func(records []byte) (err error) {
			for i := 0; i < len(records) && err == nil; i++ {
				_, err = socket.Conn.Write(records[i : i+1])
				bystander.send("ECHO between\r\n")
				bystander.expect(`"between"`)
			}
			return err
		}
		client.send("ECHO in")
		client.send("pieces\r\n")
		client.expect(`"inpieces"`)
	}
}

func TestTLSRequestMayArriveWithTheHandshake(t *testing.T) {
	config := testbed.NewAuthority(t).Config()
	_, address := transport{config}.serve(t, toy)
	client, socket := connectTapped(t, address, config)
	var writes [][]byte
	socket.tap = func(records []byte) (err error) {
		switch writes = append(writes, []byte(string(records))); len(writes) {
		case 1: // ClientHello.
			_, err = socket.Conn.Write(records)
		case 3: // Finished was held back for this.
			_, err = socket.Conn.Write(append(writes[1], records...))
		}
		return err
	}
	client.send("ECHO early\r\n")
	client.expect(`"early"`)
}

func TestTLSRecordsThatArriveTogetherAreOneBatch(t *testing.T) {
	config := testbed.NewAuthority(t).Config()
	_, address := transport{config}.serve(t, batchCounter{})
	client, socket := connectTapped(t, address, config)
	client.send("A\r\n")
	client.expect(":1")
	var held []byte
	socket.tap = func(records []byte) error {
		held = append(held, records...)
		return nil
	}
	for range 3 {
		client.send("A\r\n")
	}
	_, err := socket.Conn.Write(held)
	noError(t, err)
	client.expect(":3")
}

// A batchCounter answers each batch with its size.
type batchCounter struct{ conn *engine.Conn }

func (batchCounter) Open(c *engine.Conn) engine.Session { return batchCounter{c} }
func (batchCounter) Close()                             {}

func (b batchCounter) Serve(batch []resp.Request) int {
	b.conn.Reply().Int(int64(len(batch)))
	return len(batch)
}

func TestTLSFailuresCloseOnlyTheirConnection(t *testing.T) {
	config := testbed.NewAuthority(t).Config()
	secure := transport{config}
	server, address := secure.serve(t, toy)
	transport{}.connect(t, address) // It never says a word.
	bystander := secure.connect(t, address)

	plain := transport{}.connect(t, address)
	plain.send("ECHO plain\r\n")
	plain.expectClose()

	for _, certificates := range [][]tls.Certificate{nil, testbed.NewAuthority(t).Config().Certificates} {
		stranger := config.Clone()
		stranger.Certificates = certificates
		transport{stranger}.connect(t, address).expectClose()
	}

	corrupt, socket := connectTapped(t, address, config)
	corrupt.send("ECHO sound\r\n")
	corrupt.expect(`"sound"`)
	socket.tap = func(records []byte) error {
		records[len(records)-1]++
		_, err := socket.Conn.Write(records)
		return err
	}
	corrupt.send("ECHO damaged\r\n")
	if _, err := corrupt.replies.Read(); err == nil || !strings.Contains(err.Error(), "bad record MAC") {
		t.Errorf("a damaged record gave %v, want an alert", err)
	}

	bystander.send("ECHO alive\r\n")
	bystander.expect(`"alive"`)
	if accepted := server.Stats().Accepted; accepted != 2 {
		t.Errorf("%d connections reached the handler, want 2", accepted)
	}
}

func TestHandlerSeesTheClientsCertificate(t *testing.T) {
	secure := transport{testbed.NewAuthority(t).Config()}
	_, address := secure.serve(t, engine.HandlerFunc(func(c *engine.Conn, _ resp.Request) {
		c.Reply().Status(c.TLS().PeerCertificates[0].Subject.CommonName)
		c.Close()
	}))
	client := secure.connect(t, address)
	client.send("WHOAMI\r\n")
	client.expect("+member")
	if _, err := client.replies.Read(); !errors.Is(err, io.EOF) {
		t.Errorf("the connection ended with %v, want a clean end", err)
	}
}

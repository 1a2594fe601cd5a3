package engine_test

import (
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// useUpDescriptors leaves the process none until release is called. No other test may be running.
func useUpDescriptors(t *testing.T) (release func()) {
	t.Helper()
	var limit unix.Rlimit
	noError(t, unix.Getrlimit(unix.RLIMIT_NOFILE, &limit))
	noError(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: 256, Max: limit.Max}))
	var files []*os.File
	for file, err := os.Open(os.DevNull); err == nil; file, err = os.Open(os.DevNull) {
		files = append(files, file)
	}
	release = func() {
		for _, file := range files {
			file.Close()
		}
		noError(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &limit))
	}
	t.Cleanup(release)
	return release
}

func TestNewcomersAreRefusedWhenTheProgramHasUsedEveryDescriptor(t *testing.T) {
	server, address := transport{}.serve(t, toy)
	client := transport{}.connect(t, address)
	client.send("ECHO before\r\n")
	client.expect(`"before"`)
	var newcomers [3]int
	for i := range newcomers {
		fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM, 0)
		noError(t, err)
		defer unix.Close(fd)
		newcomers[i] = fd
	}

	release := useUpDescriptors(t)
	for _, fd := range newcomers {
		to := &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}, Port: client.RemoteAddr().(*net.TCPAddr).Port}
		if err := unix.Connect(fd, to); !errors.Is(err, unix.EINTR) {
			noError(t, err)
		}
		answer := make([]byte, 100)
		await(t, "the newcomer has its answer", func() bool {
			n, _, _ := unix.Recvfrom(fd, answer, unix.MSG_DONTWAIT)
			return n > 0
		})
		if !strings.Contains(string(answer), "out of file descriptors") {
			t.Fatalf("a newcomer was told %q", answer)
		}
	}
	client.send("FILL 8000000\r\n")
	client.expectLength(8_000_000)
	if got := server.Stats().Rejected; got != int64(len(newcomers)) {
		t.Errorf("counted %d refusals, want %d", got, len(newcomers))
	}

	release()
	later := transport{}.connect(t, address)
	later.send("ECHO after\r\n")
	later.expect(`"after"`)
}

func TestAClientThatWasHeldBackOutlastsAShortageOfDescriptors(t *testing.T) {
	const held, value = 256, 2 << 20 // Enough to stop the serving, and then the reading.
	deferred, conns := make(chan *engine.Deferred, held), make(chan *engine.Conn, held)
	server, address := transport{}.serve(t, engine.HandlerFunc(func(c *engine.Conn, request resp.Request) {
		if string(request[0]) == "HOLD" {
			deferred <- c.Defer()
			conns <- c
		} else {
			toy(c, request)
		}
	}))
	client := transport{}.connect(t, address)
	go fmt.Fprint(client, strings.Repeat("HOLD\r\n", held), string(resp.AppendRequest(nil, "ECHO", strings.Repeat("x", value))))
	await(t, "the client is held back", func() bool { return server.Stats().BytesIn > value/2+int64(held*len("HOLD\r\n")) })
	onLoop := make(chan struct{})
	(<-conns).Do(func() { close(onLoop) }) // The read that passed the bound has then been dealt with.
	<-onLoop

	release := useUpDescriptors(t)
	for range held {
		(<-deferred).Answer((*resp.Writer).OK)
		client.expect("+OK")
	}
	release()
	client.expectLength(value)
}

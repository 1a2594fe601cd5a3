package reactor

import (
	"errors"
	"io"
	"os"
	"testing"

	"github.com/panjf2000/gnet/v2/pkg/socket"
	"golang.org/x/sys/unix"
)

func echoOnce() Handler {
	return &script{do: func(c *Conn) { c.Write([]byte("served")); c.Close() }}
}

func answerOn(t *testing.T, conn io.ReadWriter) string {
	_, err := conn.Write([]byte("?"))
	noError(t, err)
	answer, _ := io.ReadAll(conn) // A refusal may come as a reset.
	return string(answer)
}

func TestAPortOutlastsAShortageOfDescriptors(t *testing.T) {
	loop, listener := startLoops(t, 1)[0], listenTCP(t)
	noError(t, loop.Listen(listener, echoOnce))
	loop.AwaitMail()
	var callers [2]*os.File
	for i := range callers {
		fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM, 0)
		noError(t, err)
		callers[i] = os.NewFile(uintptr(fd), "caller")
		defer callers[i].Close()
	}

	var limit unix.Rlimit
	noError(t, unix.Getrlimit(unix.RLIMIT_NOFILE, &limit))
	noError(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: 256, Max: limit.Max}))
	restore := func() { noError(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &limit)) }
	defer restore()
	for file, err := os.Open(os.DevNull); err == nil; file, err = os.Open(os.DevNull) {
		defer file.Close()
	}
	for _, caller := range callers {
		if err := unix.Connect(int(caller.Fd()), socket.NetAddrToSockaddr(listener.Addr())); !errors.Is(err, unix.EINTR) {
			noError(t, err)
		}
		if got := answerOn(t, caller); got != "" {
			t.Errorf("without descriptors, a caller got %q", got)
		}
	}

	restore()
	if got := answerOn(t, dialTCP(t, listener.Addr())); got != "served" {
		t.Errorf("afterwards, a caller got %q", got)
	}
}

func TestAListenerThatWasMadeToBlockDoesNotHoldUpTheLoop(t *testing.T) {
	loop, listener := startLoops(t, 1)[0], listenTCP(t)
	raw, err := listener.SyscallConn()
	noError(t, err)
	noError(t, raw.Control(func(fd uintptr) { noError(t, unix.SetNonblock(int(fd), false)) }))
	noError(t, loop.Listen(listener, echoOnce))
	if got := answerOn(t, dialTCP(t, listener.Addr())); got != "served" {
		t.Errorf("a caller got %q", got)
	}
	loop.AwaitMail()
}

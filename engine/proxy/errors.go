package proxy

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
)

// A replyError is a whole error reply, code included.
type replyError string

func (e replyError) Error() string { return string(e) }

// Clients match on these texts.
const (
	errCrossSlot  replyError = "CROSSSLOT Keys in request don't hash to the same slot"
	errNoAuth     replyError = "NOAUTH Authentication required."
	errNoCluster  replyError = "ERR This instance has cluster support disabled"
	errSyntax     replyError = "ERR syntax error"
	errNotInteger replyError = "ERR value is not an integer or out of range"
)

// maxQuotedBytes is how much of a client's input an error repeats.
const maxQuotedBytes = 128

func errorf(format string, args ...any) error {
	return replyError("ERR " + fmt.Sprintf(format, args...))
}

func wrongArity(command *commands.Command) error {
	return errorf("wrong number of arguments for '%s' command", command.Name)
}

func unknownCommand(request resp.Request) error {
	var args strings.Builder
	for _, arg := range request[1:] {
		if args.Len() >= maxQuotedBytes {
			break
		}
		fmt.Fprintf(&args, "'%s' ", quoted(arg[:min(len(arg), maxQuotedBytes-args.Len())]))
	}
	return errorf("unknown command '%s', with args beginning with: %s", quoted(request[0]), args.String())
}

// quoted returns an argument as Redis's errors print it: shortened, and up to its first NUL.
func quoted(arg []byte) []byte {
	text, _, _ := bytes.Cut(arg[:min(len(arg), maxQuotedBytes)], []byte{0})
	return text
}

func errorReply(text string) []byte {
	var w resp.Writer
	w.Error(text)
	return w.Bytes()
}

func isError(reply []byte) bool { return resp.Kind(reply[0]) == resp.KindError }

func hasCode(reply []byte, code string) bool { return bytes.HasPrefix(reply, []byte("-"+code+" ")) }

func is(arg []byte, word string) bool {
	return len(arg) == len(word) && bytes.EqualFold(arg, []byte(word))
}

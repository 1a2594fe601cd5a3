package command

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/kithdb/kith/codec/commands"
)

// An Error is a whole error reply, code included. Any other error is sent with the code ERR.
type Error string

func (e Error) Error() string { return string(e) }

// The errors that several families share. Clients match on these texts.
const (
	ErrSyntax      Error = "ERR syntax error"
	ErrWrongType   Error = "WRONGTYPE Operation against a key holding the wrong kind of value"
	ErrNotInteger  Error = "ERR value is not an integer or out of range"
	ErrNotFloat    Error = "ERR value is not a valid float"
	ErrNotPositive Error = "ERR value is out of range, must be positive"
	ErrOverflow    Error = "ERR increment or decrement would overflow"
	ErrNotFinite   Error = "ERR increment would produce NaN or Infinity"
	ErrNoSuchKey   Error = "ERR no such key"
	ErrDBIndex     Error = "ERR DB index is out of range"
	ErrCursor      Error = "ERR invalid cursor"
	ErrTooLong     Error = "ERR string exceeds maximum allowed size (proto-max-bulk-len)"

	errReplyTooLong Error = "ERR reply exceeds maximum allowed size (proto-max-bulk-len)"
	errOutOfMemory  Error = "OOM command not allowed when used memory > 'maxmemory'."
)

// maxQuotedBytes is how much of a client's input an error repeats.
const maxQuotedBytes = 128

// Errorf returns an Error with the code ERR.
func Errorf(format string, args ...any) error { return Error("ERR " + fmt.Sprintf(format, args...)) }

// Text returns an argument as Redis's errors print it: up to its first NUL.
func Text(arg []byte) string {
	text, _, _ := bytes.Cut(arg, []byte{0})
	return string(text)
}

// Quoted is Text, cut to a length that suits an error.
func Quoted(arg []byte) string { return Text(arg[:min(len(arg), maxQuotedBytes)]) }

// WrongArity returns the error for a count of arguments that the table's arity cannot rule out.
func (c *Call) WrongArity() error { return wrongArity(c.Command) }

// BadSubcommand returns the error for a subcommand whose arguments make no sense.
func (c *Call) BadSubcommand() error {
	return Errorf("unknown subcommand or wrong number of arguments for '%s'. Try %s HELP.",
		Quoted(c.Args[1]), strings.ToUpper(c.Command.Parent.Name))
}

// InvalidExpiry returns the error for a time to live that is out of range.
func (c *Call) InvalidExpiry() error {
	return Errorf("invalid expire time in '%s' command", c.Command.Name)
}

func wrongArity(command *commands.Command) error {
	return Errorf("wrong number of arguments for '%s' command", command.Name)
}

// replyText returns err as a client sees it.
func replyText(err error) string {
	if coded, ok := errors.AsType[Error](err); ok {
		return string(coded)
	}
	return "ERR " + err.Error()
}

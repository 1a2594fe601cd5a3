package settings

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/engine/internal/conf"
)

// A BindAddress is one entry of bind.
type BindAddress struct {
	// Host is an IP address or a host name. The wildcards * and ::* are 0.0.0.0 and :: here.
	Host string
	// Optional says to carry on if the machine does not have the address.
	Optional bool

	written string
}

// maxBindAddresses equals Redis's bound.
const maxBindAddresses = 16

var bindAddresses = valueType[[]BindAddress]{
	accepts: "addresses",
	list:    true,
	parse:   parseBind,
	format: func(addresses []BindAddress) string {
		return joinWith(addresses, func(a BindAddress) string { return a.written })
	},
}

func parseBind(s string) ([]BindAddress, error) {
	words := strings.Fields(s)
	if len(words) == 0 || len(words) > maxBindAddresses {
		return nil, fmt.Errorf("give 1 to %d addresses, separated by spaces", maxBindAddresses)
	}
	addresses := make([]BindAddress, len(words))
	for i, word := range words {
		host, optional := strings.CutPrefix(word, "-")
		switch host {
		case "*":
			host = "0.0.0.0"
		case "::*":
			host = "::"
		}
		if _, err := netip.ParseAddr(host); err != nil && (host == "" || !alphanumericOr("-._", host)) {
			return nil, fmt.Errorf("%q is not an IP address or a host name; separate addresses with spaces, and give the port in its own setting", word)
		}
		addresses[i] = BindAddress{Host: host, Optional: optional, written: word}
	}
	return addresses, nil
}

// A SaveRule asks for a snapshot once both this much time has passed and this many keys changed.
type SaveRule struct {
	After   time.Duration
	Changes int
}

// saveRules adds to the rules given so far, as each save line of a file does; "" clears them.
var saveRules = kind{
	accepts: "pairs of seconds and changes",
	list:    true,
	set: func(_ *Setting, v *Values, text string) error {
		words := strings.Fields(text)
		if len(words) == 0 {
			v.Save = nil
		}
		errInvalid := errors.New("Invalid save parameters")
		if len(words)%2 != 0 {
			return errInvalid
		}
		for pair := range slices.Chunk(words, 2) {
			after, afterErr := duration(time.Second, 1).parse(pair[0])
			changes, changesErr := count.parse(pair[1])
			if afterErr != nil || changesErr != nil {
				return errInvalid
			}
			v.Save = append(slices.Clip(v.Save), SaveRule{After: after, Changes: changes})
		}
		return nil
	},
	get: func(_ *Setting, v *Values) string {
		return joinWith(v.Save, func(r SaveRule) string { return fmt.Sprintf("%d %d", r.After/time.Second, r.Changes) })
	},
}

// OutputLimits is a value of client-output-buffer-limit: a limit for each class of client.
type OutputLimits struct {
	Normal, Replica, PubSub OutputLimit
}

// An OutputLimit says when to drop a client that does not read its replies: once Hard bytes are
// waiting, or once Soft bytes have been waiting for SoftFor. A size of zero is no limit.
type OutputLimit struct {
	Hard, Soft int
	SoftFor    time.Duration
}

func (l OutputLimit) String() string {
	return fmt.Sprintf("%d %d %d", l.Hard, l.Soft, l.SoftFor/time.Second)
}

// outputLimits changes only the classes that are named.
var outputLimits = kind{
	accepts: "class, hard size, soft size, seconds",
	list:    true,
	set: func(_ *Setting, v *Values, text string) error {
		words := strings.Fields(text)
		if len(words) == 0 || len(words)%4 != 0 {
			return errors.New("Wrong number of arguments in buffer limit configuration.")
		}
		for entry := range slices.Chunk(words, 4) {
			limit := v.ClientOutputBufferLimit.class(entry[0])
			if limit == nil {
				return errors.New("Invalid client class specified in buffer limit configuration.")
			}
			hard, hardOK := conf.ParseBytes(entry[1])
			soft, softOK := conf.ParseBytes(entry[2])
			seconds, err := integer(0, math.MaxInt32).parse(entry[3])
			if !hardOK || !softOK || err != nil {
				return errors.New("Error in hard, soft or soft_seconds setting in buffer limit configuration.")
			}
			*limit = OutputLimit{Hard: int(hard), Soft: int(soft), SoftFor: time.Duration(seconds) * time.Second}
		}
		return nil
	},
	get: func(_ *Setting, v *Values) string {
		l := v.ClientOutputBufferLimit
		return fmt.Sprintf("normal %s slave %s pubsub %s", l.Normal, l.Replica, l.PubSub)
	},
}

func (l *OutputLimits) class(name string) *OutputLimit {
	switch strings.ToLower(name) {
	case "normal":
		return &l.Normal
	case "replica", "slave":
		return &l.Replica
	case "pubsub":
		return &l.PubSub
	}
	return nil
}

func joinWith[T any](items []T, format func(T) string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = format(item)
	}
	return strings.Join(words, " ")
}

package settings

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/conf"
)

// A valueType converts between a setting's text and a T. Its errors reach clients through
// CONFIG SET, so wherever Redis has the same error they are worded as Redis words it.
type valueType[T any] struct {
	accepts string
	list    bool
	parse   func(string) (T, error)
	format  func(T) string
}

var (
	yesNo = valueType[bool]{
		accepts: "`yes`, `no`",
		parse: func(s string) (bool, error) {
			if s = strings.ToLower(s); s != "yes" && s != "no" {
				return false, errors.New("argument must be 'yes' or 'no'")
			}
			return s == "yes", nil
		},
		format: func(on bool) string {
			if on {
				return "yes"
			}
			return "no"
		},
	}
	count      = integer(0, math.MaxInt)
	anyInteger = integer(math.MinInt, math.MaxInt)
	portNumber = integer(0, math.MaxUint16)
	anySize    = size[int](0)

	anyText = text("text", func(string) error { return nil })
	anyList = valueType[string]{list: true, parse: anyText.parse, format: anyText.format}
	path    = text("path", anyPath)
	// A path that cannot be turned off by leaving it empty.
	requiredPath = text("path", func(s string) error {
		if s == "" {
			return errors.New("the path cannot be empty")
		}
		return anyPath(s)
	})
	// The name of a file in dir.
	fileName = text("file name", func(s string) error {
		if s == "" || strings.ContainsAny(s, `/\`) {
			return errors.New("it must be the name of a file, not a path")
		}
		return anyPath(s)
	})
)

func anyPath(s string) error {
	if strings.ContainsFunc(s, func(r rune) bool { return r < ' ' }) {
		return errors.New("the path holds a control character; inside double quotes a backslash starts an escape")
	}
	return nil
}

func text(accepts string, check func(string) error) valueType[string] {
	return valueType[string]{
		accepts: accepts,
		parse:   func(s string) (string, error) { return s, check(s) },
		format:  func(s string) string { return s },
	}
}

func integer(lowest, highest int) valueType[int] {
	accepts := fmt.Sprintf("%d to %d", lowest, highest)
	if highest >= math.MaxInt32 && lowest >= 0 {
		accepts = fmt.Sprintf("%d or more", lowest)
	} else if lowest <= math.MinInt32 {
		accepts = "integer"
	}
	return valueType[int]{
		accepts: accepts,
		parse: func(s string) (int, error) {
			n, ok := resp.ParseInt([]byte(s))
			if !ok {
				return 0, errors.New("argument couldn't be parsed into an integer")
			}
			return int(n), checkRange(n, int64(lowest), int64(highest))
		},
		format: strconv.Itoa,
	}
}

func size[T int | int64](lowest T) valueType[T] {
	accepts := "size"
	if lowest > 0 {
		accepts = fmt.Sprintf("size, %d or more", lowest)
	}
	return valueType[T]{
		accepts: accepts,
		parse: func(s string) (T, error) {
			n, ok := conf.ParseBytes(s)
			if !ok {
				return 0, errors.New("argument must be a memory value")
			}
			return T(n), checkRange(n, int64(lowest), math.MaxInt64)
		},
		format: func(n T) string { return strconv.FormatInt(int64(n), 10) },
	}
}

func checkRange(n, lowest, highest int64) error {
	if n < lowest || n > highest {
		return fmt.Errorf("argument must be between %d and %d inclusive", lowest, highest)
	}
	return nil
}

// duration is a whole number of units, few enough not to overflow a time.Duration.
func duration(unit time.Duration, lowest int) valueType[time.Duration] {
	units := integer(lowest, math.MaxInt32)
	return valueType[time.Duration]{
		accepts: units.accepts,
		parse: func(s string) (time.Duration, error) {
			n, err := units.parse(s)
			return time.Duration(n) * unit, err
		},
		format: func(d time.Duration) string { return units.format(int(d / unit)) },
	}
}

// enum is the type whose value i is called names[i].
func enum[T ~uint8](names ...string) valueType[T] {
	return valueType[T]{
		accepts: "`" + strings.Join(names, "`, `") + "`",
		parse: func(s string) (T, error) {
			i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, s) })
			if i < 0 {
				return 0, fmt.Errorf("argument(s) must be one of the following: %s", strings.Join(names, ", "))
			}
			return T(i), nil
		},
		format: func(value T) string { return names[value] },
	}
}

// Announced names end up in nodes.conf, CLUSTER NODES and redirections, on this node and on its
// peers, so they must not hold anything that separates fields there.
const (
	maxNameBytes    = 255
	maxAddressBytes = 45 // What the bus header has room for.
)

var (
	hostname = text("host name", func(s string) error {
		if len(s) > maxNameBytes {
			return fmt.Errorf("Hostnames must be less than %d characters", maxNameBytes+1)
		}
		if !alphanumericOr("-.", s) {
			return errors.New("Hostnames may only contain alphanumeric characters, hyphens or dots")
		}
		return nil
	})
	nodeName = text("name", func(s string) error {
		if len(s) > maxNameBytes {
			return fmt.Errorf("Announced human node name must be less than %d characters", maxNameBytes+1)
		}
		if strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r == 0x7F || strings.ContainsRune(`,="'\`, r) }) {
			return errors.New("Announced human node name contained invalid character")
		}
		return nil
	})
	announcedAddress = text("address", func(s string) error {
		if len(s) > maxAddressBytes {
			return fmt.Errorf("cluster-announce-ip must be less than %d characters", maxAddressBytes+1)
		}
		if !alphanumericOr("-.:_", s) {
			return errors.New("cluster-announce-ip contains invalid character")
		}
		return nil
	})
	ipv4 = ipAddress("IPv4 address", netip.Addr.Is4)
	ipv6 = ipAddress("IPv6 address", netip.Addr.Is6)
)

func ipAddress(family string, inFamily func(netip.Addr) bool) valueType[string] {
	return text(family, func(s string) error {
		if addr, err := netip.ParseAddr(s); s != "" && (err != nil || !inFamily(addr) || addr.Zone() != "") {
			return fmt.Errorf("Invalid %s", family)
		}
		return nil
	})
}

func alphanumericOr(extra, s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune(extra, r)
	})
}

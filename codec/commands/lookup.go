package commands

import (
	"encoding/binary"
	"math/bits"
	"strings"
)

// A nameIndex finds commands by name in any case. It is an open-addressing table at most a quarter
// full, and it compares a name as two machine words instead of byte by byte.
type nameIndex struct {
	buckets []*nameEntry
}

type nameEntry struct {
	head, tail uint64
	// headCase and tailCase hold the case bit of each letter. Setting that bit in every byte
	// instead would let "\r" pass for "-".
	headCase, tailCase uint64
	name               string
	command            *Command
}

const (
	caseBits = 0x2020202020202020
	// wordsCover is the longest name that is wholly contained in its two words.
	wordsCover = 16
)

func newNameIndex(commands []*Command) nameIndex {
	if len(commands) == 0 {
		return nameIndex{}
	}
	buckets := make([]*nameEntry, 4<<bits.Len(uint(len(commands))))
	for _, c := range commands {
		name := c.Name[strings.IndexByte(c.Name, '|')+1:]
		head, tail := nameWords([]byte(name))
		upperHead, upperTail := nameWords([]byte(strings.ToUpper(name)))
		i := hashWords(head, tail)
		for buckets[i&(len(buckets)-1)] != nil {
			i++
		}
		buckets[i&(len(buckets)-1)] = &nameEntry{head, tail, head ^ upperHead, tail ^ upperTail, name, c}
	}
	return nameIndex{buckets}
}

func (x *nameIndex) find(name []byte) *Command {
	if len(name) == 0 || len(x.buckets) == 0 {
		return nil
	}
	head, tail := nameWords(name)
	for i := hashWords(head, tail); ; i++ {
		e := x.buckets[i&(len(x.buckets)-1)]
		if e == nil {
			return nil
		}
		if head|e.headCase == e.head && tail|e.tailCase == e.tail && len(name) == len(e.name) &&
			(len(name) <= wordsCover || isWord(name, e.name)) {
			return e.command
		}
	}
}

// nameWords returns the start and the end of a name that is not empty. The two may overlap.
func nameWords(name []byte) (head, tail uint64) {
	n := len(name)
	if n >= 8 {
		return binary.LittleEndian.Uint64(name), binary.LittleEndian.Uint64(name[n-8:])
	}
	if n >= 4 {
		return uint64(binary.LittleEndian.Uint32(name)), uint64(binary.LittleEndian.Uint32(name[n-4:]))
	}
	return uint64(name[0]) | uint64(name[n/2])<<8, uint64(name[n-1])
}

func hashWords(head, tail uint64) int {
	const goldenRatio = 0x9e3779b97f4a7c15
	return int(((head | caseBits) + bits.RotateLeft64(tail|caseBits, 21)) * goldenRatio >> 48)
}

// isWord reports whether arg is the lower-case word in any case. Only ASCII letters have a case.
func isWord(arg []byte, word string) bool {
	if len(arg) != len(word) {
		return false
	}
	for i, b := range arg {
		if 'A' <= b && b <= 'Z' {
			b += 'a' - 'A'
		}
		if b != word[i] {
			return false
		}
	}
	return true
}

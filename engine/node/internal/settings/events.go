package settings

import (
	"errors"
	"strings"
)

// Events is a value of notify-keyspace-events: a set of event classes and of channels.
type Events uint16

// Each constant stands for one letter, in the order of eventLetters.
const (
	EventGeneric  Events = 1 << iota // g
	EventString                      // $
	EventList                        // l
	EventSet                         // s
	EventHash                        // h
	EventZset                        // z
	EventExpired                     // x
	EventEvicted                     // e
	EventStream                      // t
	EventModule                      // d
	EventNew                         // n
	EventKeyspace                    // K: publish on __keyspace@<db>__:<key>.
	EventKeyevent                    // E: publish on __keyevent@<db>__:<event>.
	EventKeyMiss                     // m

	// EventAll is the letter A: every class from g to d.
	EventAll = EventNew - 1
)

const eventLetters = "g$lshzxetdnKEm"

// Wants reports whether an event of the given class is to be published on any channel.
func (e Events) Wants(class Events) bool {
	return e&class != 0 && e&(EventKeyspace|EventKeyevent) != 0
}

func (e Events) String() string {
	var letters []byte
	if e&EventAll == EventAll {
		letters = append(letters, 'A')
		e &^= EventAll
	}
	for i := range len(eventLetters) {
		if e&(1<<i) != 0 {
			letters = append(letters, eventLetters[i])
		}
	}
	return string(letters)
}

var events = valueType[Events]{accepts: "letters of `A" + eventLetters + "`", parse: parseEvents, format: Events.String}

func parseEvents(s string) (Events, error) {
	var e Events
	for _, letter := range s {
		switch i := strings.IndexRune(eventLetters, letter); {
		case i >= 0:
			e |= 1 << i
		case letter == 'A':
			e |= EventAll
		default:
			return 0, errors.New("Invalid event class character. Use 'Ag$lshzxeKEtmdn'.")
		}
	}
	return e, nil
}

package judge

import (
	"slices"
	"strings"

	"github.com/kithdb/kith/codec/resp"
)

// messages compares what a subscriber was sent, and reports the first frame that differs.
func (h hearing) messages() *Mismatch {
	got, want := h.ordered(h.got.Elems), h.ordered(h.want.Elems)
	for i := range max(len(got), len(want)) {
		frame := hearing{exchange: exchange{Command: h.Command, got: frameAt(got, i), want: frameAt(want, i)}}
		if equal(frame.got, frame.want) || (h.Name() == "hello" && frame.alike(identity)) {
			continue
		}
		topic := h.Name()
		for _, v := range []resp.Value{frame.got, frame.want} {
			if opens(v, "pmessage", 4) && strings.HasPrefix(v.Elems[2].Text, "__keyevent") {
				_, event, _ := strings.Cut(v.Elems[2].Text, ":")
				topic = "event " + event
			}
		}
		return &Mismatch{topic, h.String(), frame.got.String(), frame.want.String()}
	}
	return nil
}

func frameAt(frames []resp.Value, i int) resp.Value {
	if i >= len(frames) {
		return resp.Value{Kind: resp.KindStatus, Text: "(nothing more)"}
	}
	return frames[i]
}

// ordered sorts what comes in no promised order: the patterns that one message matches, and the
// channels that an UNSUBSCRIBE without arguments leaves. Their countdown stays where it is.
func (h hearing) ordered(frames []resp.Value) []resp.Value {
	together := func(a, b resp.Value) bool {
		if opens(a, "pmessage", 4) && opens(b, "pmessage", 4) {
			return slices.EqualFunc(a.Elems[2:], b.Elems[2:], equal)
		}
		return len(h.Args) == 1 && opens(a, h.Name(), 3) && opens(b, h.Name(), 3)
	}
	frames = slices.Clone(frames)
	for start, end := 0, 1; start < len(frames); start, end = end, end+1 {
		for end < len(frames) && together(frames[start], frames[end]) {
			end++
		}
		if end-start > 1 {
			sortNames(frames[start:end])
		}
	}
	return frames
}

// sortNames sorts the second elements of the frames among them.
func sortNames(frames []resp.Value) {
	names := make([]resp.Value, len(frames))
	for i, frame := range frames {
		names[i] = frame.Elems[1]
	}
	slices.SortFunc(names, byRendering)
	for i := range frames {
		frames[i].Elems = slices.Clone(frames[i].Elems)
		frames[i].Elems[1] = names[i]
	}
}

func opens(frame resp.Value, word string, length int) bool {
	return len(frame.Elems) == length && frame.Elems[0].Text == word
}

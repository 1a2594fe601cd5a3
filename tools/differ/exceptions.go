package main

import (
	"regexp"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/testbed"
	"github.com/kithdb/kith/tools/differ/internal/judge"
)

// A difference is a known way in which two servers disagree. The manual lists each with its reason.
type difference struct {
	reason string
	signs  []judge.Exception
}

func known(reason string, signs ...judge.Exception) difference { return difference{reason, signs} }

// exceptions returns what is excused between two servers.
func exceptions(subject, peer testbed.Product, mode mode) []judge.Exception {
	var differences []difference
	if peer == testbed.Valkey9 && subject != peer {
		differences = append(differences, valkeyDifferences()...)
	}
	if subject == testbed.Kith && subject != peer {
		differences = append(differences, deliberateDifferences()...)
	}
	if mode == proxied {
		differences = append(differences, proxyDifferences()...)
	}
	var all []judge.Exception
	for _, d := range differences {
		all = append(all, d.signs...)
	}
	return all
}

// replies matches a command, on any connection and in any case, and the start of both its replies.
func replies(command, got, want string) judge.Exception {
	gotPattern, wantPattern := regexp.MustCompile(`^(`+got+`)`), regexp.MustCompile(`^(`+want+`)`)
	return judge.Exception{Where: commandPattern(command), Explains: func(got, want string) bool {
		return gotPattern.MatchString(got) && wantPattern.MatchString(want)
	}}
}

// diverging is replies for a difference that leaves the two sides with different data.
func diverging(command, got, want string) judge.Exception {
	e := replies(command, got, want)
	e.Diverges = true
	return e
}

// after narrows a sign to the episodes in which its cause has been sent.
func after(cause string, e judge.Exception) judge.Exception {
	e.After = commandPattern(cause)
	return e
}

func rewriting(command string, rewrite func(resp.Value) resp.Value) judge.Exception {
	return judge.Exception{Where: commandPattern(command), Rewrite: rewrite}
}

func commandPattern(command string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(@\w+ )?(` + command + `)( |$)`)
}

// Package glob matches the patterns of KEYS, SCAN, PSUBSCRIBE and CONFIG GET.
//
// A pattern is bytes, not characters. "*" matches any run of bytes, "?" any one byte, "[a-cx]" one
// byte of a class, "[^a-cx]" one byte outside it, and "\" makes the next byte literal. No pattern is
// malformed: a class that is never closed ends with the pattern, and a final "\" is itself.
//
// Matching takes no memory, and at worst time in proportion to the product of the two lengths.
package glob

// Match reports whether the whole of s matches pattern.
//
// As in Redis, the empty string matches only the empty pattern, not even "*". Commands for which
// "*" means everything test for it first, with [MatchesAll].
func Match(pattern, s []byte) bool { return match(pattern, s, false) }

// MatchFold is [Match] without regard to the case of ASCII letters.
func MatchFold(pattern, s []byte) bool { return match(pattern, s, true) }

// MatchesAll reports whether pattern is the lone "*", which KEYS and the SCAN family take to mean
// every name, the empty one included.
func MatchesAll(pattern []byte) bool { return len(pattern) == 1 && pattern[0] == '*' }

func match(pattern, s []byte, fold bool) bool {
	if len(s) == 0 {
		return len(pattern) == 0
	}
	// Only the latest star is ever retried: whatever an earlier star could gain by taking more,
	// the latest can take instead. That is what keeps the time from being exponential.
	afterStar, starEnd := -1, 0
	p := 0
	for i := 0; i < len(s); {
		if p < len(pattern) {
			if pattern[p] == '*' {
				p++
				if p == len(pattern) {
					return true
				}
				afterStar, starEnd = p, i
				continue
			}
			if width, ok := matchByte(pattern[p:], s[i], fold); ok {
				p += width
				i++
				continue
			}
		}
		if afterStar < 0 {
			return false
		}
		starEnd++
		p, i = afterStar, starEnd
	}
	for p < len(pattern) && pattern[p] == '*' {
		p++
	}
	return p == len(pattern)
}

// matchByte tests b against the first element of pattern, and returns that element's width.
func matchByte(pattern []byte, b byte, fold bool) (width int, ok bool) {
	switch {
	case pattern[0] == '?':
		return 1, true
	case pattern[0] == '[':
		return matchClass(pattern, b, fold)
	case pattern[0] == '\\' && len(pattern) > 1:
		return 2, lower(pattern[1], fold) == lower(b, fold)
	}
	return 1, lower(pattern[0], fold) == lower(b, fold)
}

func matchClass(pattern []byte, b byte, fold bool) (width int, ok bool) {
	p := 1
	negated := p < len(pattern) && pattern[p] == '^'
	if negated {
		p++
	}
	found := false
	for p < len(pattern) {
		switch rest := pattern[p:]; {
		case rest[0] == '\\' && len(rest) > 1:
			// An escaped member keeps its case even when folding, and cannot begin a range.
			found = found || rest[1] == b
			p += 2
		case rest[0] == ']':
			return p + 1, found != negated
		case len(rest) > 2 && rest[1] == '-':
			// Any byte ends a range, so "[a-]" is a range up to "]" in a class that is still open.
			found = found || inRange(rest[0], rest[2], b, fold)
			p += 3
		default:
			found = found || lower(rest[0], fold) == lower(b, fold)
			p++
		}
	}
	return p, found != negated
}

// inRange takes the ends in either order. Bytes compare as signed, as they do in Redis on x86.
func inRange(from, to, b byte, fold bool) bool {
	if int8(from) > int8(to) {
		from, to = to, from
	}
	c := int8(lower(b, fold))
	return int8(lower(from, fold)) <= c && c <= int8(lower(to, fold))
}

func lower(b byte, fold bool) byte {
	if fold && 'A' <= b && b <= 'Z' {
		return b + 'a' - 'A'
	}
	return b
}

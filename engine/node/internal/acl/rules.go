package acl

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
)

// A fault is what is wrong with a rule, in the words that clients know.
type fault string

func (f fault) Error() string { return string(f) }

const (
	errSyntax           fault = "Syntax error"
	errUnknownName      fault = "Unknown command or category name in ACL"
	errNestedArgument   fault = "Allowing first-arg of a subcommand is not supported"
	errNoSuchPassword   fault = "The password you are trying to remove from the user does not exist"
	errHash             fault = "The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters"
	errUnclosed         fault = "Unmatched parenthesis in acl selector"
	errDatabases        fault = "Kith cannot confine a user to some databases"
	errUserName         fault = "Usernames can't contain spaces or null characters"
	errEmptyName        fault = "Usernames can't be empty"
	errAfterAllKeys     fault = afterStar + "'allkeys'" + noEffect + "'resetkeys' to start with an empty list of patterns"
	errAfterAllChannels fault = afterStar + "'allchannels'" + noEffect + "'resetchannels' to start with an empty list of channels"

	afterStar = "Adding a pattern after the * pattern (or the "
	noEffect  = " flag) is not valid and does not have any effect. Try "
)

// A ruleError is a fault and the rule that has it.
type ruleError struct {
	rule  string
	index int // Of the rule's first word.
	cause error
}

func (e *ruleError) Error() string {
	if e.cause == errUnclosed { //nolint:errorlint // A fault is never wrapped.
		return fmt.Sprintf("%s starting at '%s'.", errUnclosed, withoutPasswords(e.rule))
	}
	return fmt.Sprintf("Error in ACL SETUSER modifier '%s': %s", withoutPasswords(e.rule), e.cause)
}

// withoutPasswords cuts a rule off where a password or its hash begins or, as Redis does, at a NUL.
func withoutPasswords(rule string) string {
	rule, _, _ = strings.Cut(rule, "\x00")
	for i := range len(rule) {
		if strings.IndexByte("><#!", rule[i]) >= 0 && (i == 0 || rule[i-1] == '(' || isSeparator(rune(rule[i-1]))) {
			return rule[:i+1] + "(redacted)"
		}
	}
	return rule
}

// with returns the rights that result from more rules. A selector may be spread over several words.
// allChannels says whether a fresh set of rules starts with every channel or with none.
func (r *Rights) with(words []string, allChannels bool) (*Rights, *ruleError) {
	rules, err := joinSelectors(words)
	if err != nil {
		return nil, err
	}
	next := *r
	next.passwords, next.selectors = slices.Clone(r.passwords), slices.Clone(r.selectors)
	next.selectors[0] = r.selectors[0].clone()
	for _, rule := range rules {
		if err := next.apply(rule.text, allChannels); err != nil {
			return nil, &ruleError{rule.text, rule.index, err}
		}
	}
	return &next, nil
}

type placedRule struct {
	text  string
	index int
}

func joinSelectors(words []string) ([]placedRule, *ruleError) {
	var rules []placedRule
	for i := 0; i < len(words); {
		count := 1
		if strings.HasPrefix(words[i], "(") {
			count = 1 + slices.IndexFunc(words[i:], func(word string) bool { return strings.HasSuffix(word, ")") })
			if count == 0 {
				return nil, &ruleError{words[i], i, errUnclosed}
			}
		}
		rules = append(rules, placedRule{strings.Join(words[i:i+count], " "), i})
		i += count
	}
	return rules, nil
}

func (r *Rights) apply(rule string, allChannels bool) error {
	switch keyword := lower(rule); keyword {
	case "":
	case "on", "off":
		r.enabled = keyword == "on"
	case "nopass", "resetpass":
		r.noPassword, r.passwords = keyword == "nopass", nil
	case "sanitize-payload", "skip-sanitize-payload":
		r.skipSanitize = keyword == "skip-sanitize-payload"
	case "clearselectors":
		r.selectors = r.selectors[:1]
	case "reset":
		*r = *noRights(allChannels)
	default:
		switch rule[0] {
		case '>', '<', '#', '!':
			return r.changePassword(rule[0], rule[1:])
		case '(':
			return r.addSelector(rule[1:len(rule)-1], allChannels)
		}
		return r.selectors[0].apply(rule)
	}
	return nil
}

func (r *Rights) changePassword(verb byte, text string) error {
	password := sha256.Sum256([]byte(text))
	if verb == '#' || verb == '!' {
		given, err := hex.DecodeString(text)
		if err != nil || len(given) != len(password) || text != lower(text) {
			return errHash
		}
		password = digest(given)
	}
	i := slices.Index(r.passwords, password)
	switch {
	case verb == '>' || verb == '#':
		if r.noPassword = false; i < 0 {
			r.passwords = append(r.passwords, password)
		}
	case i < 0:
		return errNoSuchPassword
	default:
		r.passwords = slices.Delete(r.passwords, i, i+1)
	}
	return nil
}

func (r *Rights) addSelector(rules string, allChannels bool) error {
	s := &Selector{allChannels: allChannels}
	for rule := range strings.FieldsFuncSeq(rules, isSpace) {
		// Once saved, such a rule would end the selector early and leave the rest outside it.
		if strings.HasSuffix(rule, ")") {
			return errSyntax
		}
		if err := s.apply(rule); err != nil {
			return err
		}
	}
	r.selectors = append(r.selectors, s)
	return nil
}

func checkName(name string) error {
	switch {
	case name == "":
		return errEmptyName
	case hasSeparator(name):
		return errUserName
	}
	return nil
}

// hasSeparator reports whether text would not stay one word in a file.
func hasSeparator(text string) bool { return strings.ContainsFunc(text, isSeparator) }

func isSeparator(r rune) bool { return r == 0 || isSpace(r) }

func isSpace(r rune) bool { return r == ' ' || '\t' <= r && r <= '\r' }

// lower changes only ASCII letters, and leaves alone bytes that are not UTF-8.
func lower(text string) string {
	lowered := []byte(text)
	for i, b := range lowered {
		if 'A' <= b && b <= 'Z' {
			lowered[i] = b + 'a' - 'A'
		}
	}
	return string(lowered)
}

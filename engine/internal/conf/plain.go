package conf

import (
	"os"
	"strings"
)

// ReadPlain returns the directives of a file that knows neither quotes nor includes, as an ACL file
// does not. Its words may be any bytes but spaces.
func ReadPlain(path string) ([]Directive, error) {
	text, err := readWhole(path)
	if err != nil {
		return nil, err
	}
	var directives []Directive
	origin := Origin{File: path}
	for line := range strings.Lines(text) {
		origin.Line++
		words := strings.FieldsFunc(strings.TrimPrefix(line, byteOrderMark), isSpace)
		if len(words) > 0 && words[0][0] != '#' {
			directives = append(directives, Directive{Name: strings.ToLower(words[0]), Args: words[1:], Origin: origin})
		}
	}
	return directives, nil
}

func isSpace(r rune) bool { return r == ' ' || '\t' <= r && r <= '\r' }

func readWhole(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", readError(path, err)
	}
	defer f.Close()
	return new(reader).decode(path, f)
}

package command

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// A Report is an answer to INFO in the making. The whole store is locked meanwhile.
type Report struct {
	*Call
	out strings.Builder
}

// AddInfo has write add its fields to a section of INFO, such as "Persistence". Call it before serving.
func (s *Server) AddInfo(section string, write func(*Report)) {
	s.info[section] = append(s.info[section], write)
}

// Info returns these sections of INFO.
func (c *Call) Info(sections []string) string {
	r := &Report{Call: c}
	for i, section := range sections {
		if i > 0 {
			r.out.WriteString("\r\n")
		}
		r.out.WriteString("# " + section + "\r\n")
		for _, write := range c.Server.info[section] {
			write(r)
		}
	}
	return r.out.String()
}

// Text adds a field. It blanks control characters, so that a file's name cannot forge a line.
func (r *Report) Text(name, value string) {
	value = strings.Map(func(char rune) rune {
		if unicode.IsControl(char) {
			return ' '
		}
		return char
	}, value)
	r.out.WriteString(name + ":" + value + "\r\n")
}

// Number adds a field.
func (r *Report) Number(name string, n int64) { r.Text(name, strconv.FormatInt(n, 10)) }

// Flag adds a field that is 1 or 0.
func (r *Report) Flag(name string, on bool) {
	if on {
		r.Text(name, "1")
	} else {
		r.Text(name, "0")
	}
}

// Size adds a count of bytes, and then the same for people.
func (r *Report) Size(name string, bytes int64) {
	r.Number(name, bytes)
	human, scaled := fmt.Sprintf("%dB", bytes), float64(bytes)
	for _, unit := range "KMGTP" {
		if scaled /= 1024; scaled >= 1 {
			human = fmt.Sprintf("%.2f%c", scaled, unit)
		}
	}
	r.Text(name+"_human", human)
}

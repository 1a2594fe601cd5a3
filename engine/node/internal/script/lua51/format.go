package lua51

import (
	"fmt"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

var quoter = strings.NewReplacer(`"`, `\"`, `\`, `\\`, "\n", "\\\n", "\r", `\r`, "\x00", `\000`)

// format is string.format, which is C's printf and not Go's.
func format(l *lua.LState) int {
	var out []byte
	for template, n := String(l, 1), 1; ; {
		literal, rest, found := strings.Cut(template, "%")
		if out = append(out, literal...); !found {
			return Return(l, lua.LString(out))
		}
		if strings.HasPrefix(rest, "%") {
			out, template = append(out, '%'), rest[1:]
			continue
		}
		if n++; n > l.GetTop() {
			ArgError(l, n, "no value")
		}
		var c conversion
		template = c.scan(l, rest)
		out = append(out, c.apply(l, n)...)
		CheckSize(l, len(out))
	}
}

// A conversion is what follows a percent sign.
type conversion struct {
	flags            string
	width, precision int // The precision is negative if none is given.
	verb             string
}

func (c *conversion) scan(l *lua.LState, text string) (rest string) {
	const flags = "-+ #0"
	rest = strings.TrimLeft(text, flags)
	if c.flags = text[:len(text)-len(rest)]; len(c.flags) > len(flags) {
		Errorf(l, "invalid format (repeated flags)")
	}
	c.width, rest = scanSize(l, rest)
	if c.precision = -1; strings.HasPrefix(rest, ".") {
		c.precision, rest = scanSize(l, rest[1:])
	}
	c.verb = rest[:min(len(rest), 1)]
	return rest[len(c.verb):]
}

func scanSize(l *lua.LState, text string) (size int, rest string) {
	for i := 0; text != "" && isDigit(text[0]); i++ {
		if i == 2 {
			Errorf(l, "invalid format (width or precision too long)")
		}
		size, text = 10*size+int(text[0]-'0'), text[1:]
	}
	return size, text
}

func (c *conversion) has(flag string) bool { return strings.Contains(c.flags, flag) }

func (c *conversion) apply(l *lua.LState, n int) string {
	switch c.verb {
	case "c":
		return BeforeNUL(c.pad("", string([]byte{byte(Int(l, n))}), false))
	case "d", "i":
		digits, negative := strings.CutPrefix(strconv.Itoa(Int(l, n)), "-")
		return c.integer(c.sign(negative), digits)
	case "o", "u", "x", "X":
		return c.unsigned(Unsigned(Number(l, n)))
	case "e", "E", "f", "g", "G":
		return c.float(Number(l, n))
	case "q":
		return `"` + quoter.Replace(String(l, n)) + `"`
	case "s":
		return c.text(String(l, n))
	}
	Errorf(l, "invalid option '%%%s' to 'format'", c.verb)
	return ""
}

func (c *conversion) text(s string) string {
	const longerThanAnyWidth = 100 // Lua copies such a string whole, NULs and all.
	if c.precision >= 0 {
		s = s[:min(len(s), c.precision)]
	} else if len(s) >= longerThanAnyWidth {
		return s
	}
	return c.pad("", BeforeNUL(s), false)
}

func (c *conversion) unsigned(n uint64) string {
	prefix, digits := "", strconv.FormatUint(n, 10)
	switch marked := c.has("#") && n != 0; c.verb {
	case "o":
		if digits = strconv.FormatUint(n, 8); marked {
			digits = "0" + digits
		}
	case "x", "X":
		if digits = fmt.Sprintf("%"+c.verb, n); marked {
			prefix = "0" + c.verb
		}
	}
	return c.integer(prefix, digits)
}

func (c *conversion) integer(prefix, digits string) string {
	if c.precision == 0 && digits == "0" {
		digits = ""
	}
	return c.pad(prefix, strings.Repeat("0", max(c.precision-len(digits), 0))+digits, c.precision < 0)
}

func (c *conversion) float(f float64) string {
	text := nonFinite(f)
	finite := text == ""
	if c.precision < 0 {
		c.precision = 6
	}
	switch {
	case finite && c.has("#"):
		text = fmt.Sprintf("%#.*"+c.verb, c.precision, f)
	case finite:
		text = strconv.FormatFloat(f, c.verb[0], c.precision, 64)
	case c.verb == "E" || c.verb == "G":
		text = strings.ToUpper(text)
	}
	text, negative := strings.CutPrefix(text, "-")
	return c.pad(c.sign(negative), text, finite)
}

func (c *conversion) sign(negative bool) string {
	switch {
	case negative:
		return "-"
	case c.has("+"):
		return "+"
	case c.has(" "):
		return " "
	}
	return ""
}

func (c *conversion) pad(prefix, body string, takesZeros bool) string {
	missing := max(c.width-len(prefix)-len(body), 0)
	switch {
	case c.has("-"):
		return prefix + body + strings.Repeat(" ", missing)
	case c.has("0") && takesZeros:
		return prefix + strings.Repeat("0", missing) + body
	}
	return strings.Repeat(" ", missing) + prefix + body
}

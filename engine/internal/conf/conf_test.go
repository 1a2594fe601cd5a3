package conf

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
)

// read runs Read in a directory that holds the files, and renders its result or error as text.
func read(t *testing.T, files map[string]string, args ...string) string {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	directives, err := Read(args, strings.NewReader("from stdin"))
	if err != nil {
		return err.Error()
	}
	var lines []string
	for _, d := range directives {
		lines = append(lines, fmt.Sprintf("%s %s %q", d.Origin, d.Name, d.Args))
	}
	cwd, _ := os.Getwd()
	return strings.ReplaceAll(strings.Join(lines, "; "), cwd, "$PWD")
}

func toUTF16(order binary.AppendByteOrder, text string) string {
	var raw []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		raw = order.AppendUint16(raw, unit)
	}
	return string(raw)
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	const clean = "port 7000\n# it's a comment\n\nlogfile \"é\\x41\\n\" 'b\\'c' \"\"\n"
	const want = `a:1 port ["7000"]; a:4 logfile ["éA\n" "b'c" ""]`
	for name, text := range map[string]string{
		"clean":            clean,
		"no final newline": strings.TrimSpace(clean),
		"byte-order mark":  byteOrderMark + clean,
		"CRLF":             strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"tabs":             strings.NewReplacer(" ", "\t", "\n", " \n\t").Replace(clean),
		"upper case":       strings.Replace(clean, "port", "PORT", 1),
		"UTF-16LE":         toUTF16(binary.LittleEndian, byteOrderMark+clean),
		"UTF-16BE":         toUTF16(binary.BigEndian, byteOrderMark+clean),
		"bare UTF-16LE":    toUTF16(binary.LittleEndian, clean),
		"bare UTF-16BE":    toUTF16(binary.BigEndian, clean),
	} {
		if got := read(t, map[string]string{"a": text}, "a"); got != want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, want)
		}
	}
}

func TestRead(t *testing.T) {
	files := map[string]string{
		"main":      "a 1\ninclude d/*.conf\ninclude none/*\nz 1",
		"d/2.conf":  "c 1",
		"d/1.conf":  "b 1",
		"loop":      "include loop2",
		"loop2":     "\ninclude ./loop",
		"quotes":    "\nrequirepass \"secret",
		"binary":    "REDIS0011\x00",
		"cp1252":    "# caf\xe9\nlogfile caf\xe9",
		"half":      "\xff\xfea",
		"two-paths": "include my file",
	}
	for args, want := range map[string]string{
		"main":                        `main:1 a ["1"]; d/1.conf:1 b ["1"]; d/2.conf:1 c ["1"]; main:4 z ["1"]`,
		"d/1.conf|--x|1|-":            `d/1.conf:1 b ["1"]; standard input:1 from ["stdin"]; command line x ["1"]`,
		"-|--x|1":                     `standard input:1 from ["stdin"]; command line x ["1"]`,
		"--dir|d|--include|1.conf":    `command line dir ["$PWD/d"]; $PWD/d/1.conf:1 b ["1"]`,
		"--Bind|::1|-::*|--x 'a b' c": `command line bind ["::1" "-::*"]; command line x ["a b" "c"]`,
		"--save|--logfile|--odd":      `command line save [""]; command line logfile ["--odd"]`,
		"--port=1":                    `command line: write a space, not "=", after "--port"`,
		"--":                          `command line: "--" must be followed by the name of a setting`,
		"-p|1":                        `command line: unexpected argument "-p"; the configuration file comes first, and settings are written --name value`,
		"miss\ning":                   `cannot read configuration from "miss\ning": no such file or directory`,
		"d":                           `cannot read configuration from d: is a directory`,
		"/dev/zero":                   `cannot read configuration from /dev/zero: the configuration is larger than 16 MB`,
		"binary":                      `cannot read configuration from binary: it holds NUL bytes, so it is not UTF-8 or UTF-16 text`,
		"half":                        `cannot read configuration from half: it is UTF-16 but ends in half a character; save it as UTF-8`,
		"cp1252":                      `cp1252:2: the line is not UTF-8; save the file as UTF-8, or write such bytes as "\xHH"`,
		"loop":                        `loop:1: loop2:2: loop includes itself`,
		"two-paths":                   `two-paths:1: include takes one path; put it in quotes if it has spaces`,
		"quotes":                      `quotes:2: unbalanced quotes; each quote must be closed, and be followed by a space or the end of the line`,
	} {
		if got := read(t, files, strings.Split(args, "|")...); got != want {
			t.Errorf("%q:\n got %s\nwant %s", args, got, want)
		}
	}
}

func TestParseBytes(t *testing.T) {
	for s, want := range map[string]int64{"0": 0, "7b": 7, "1k": 1e3, "1KB": 1 << 10, "3m": 3e6, "3Mb": 3 << 20, "2g": 2e9, "2gb": 2 << 30} {
		if got, ok := ParseBytes(s); !ok || got != want {
			t.Errorf("%q: got %d, %v; want %d", s, got, ok, want)
		}
	}
	for _, s := range []string{"", "kb", "-1", "+1", "1.5gb", "1,000", "1 mb", "1tb", "1bk", "8589934592gb", "9223372036854775808"} {
		if got, ok := ParseBytes(s); ok {
			t.Errorf("%q was read as %d", s, got)
		}
	}
}

package rdb

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"errors"
	"hash/crc64"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
)

func TestChecksum(t *testing.T) {
	if got := checksum(0, []byte("123456789")); got != 0xE9C6D914C4B8D9CA {
		t.Errorf("got %016x", got)
	}
	data, table := make([]byte, 100), crc64.MakeTable(jonesPolynomial)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	for cut := range data {
		if got, want := checksum(checksum(0, data[:cut]), data[cut:]), ^crc64.Update(math.MaxUint64, table, data); got != want {
			t.Fatalf("cut at %d: got %016x, want %016x", cut, got, want)
		}
	}
}

func TestPayloadEqualsRedis7s(t *testing.T) {
	w := NewPayload(Redis7)
	w.Type(TypeString)
	w.String([]byte("hello"))
	payload := w.Payload()
	if got := hex.EncodeToString(payload); got != "000568656c6c6f0a006372df766534200a" {
		t.Errorf("got %s", got)
	}
	for _, bad := range [][]byte{nil, payload[2:], append(payload[:9:9], make([]byte, 8)...), NewPayload(13).Payload(), NewPayload(81).Payload()} {
		if _, err := OpenPayload(bad); !errors.Is(err, ErrFooter) {
			t.Errorf("%x: got %v", bad, err)
		}
	}
}

// sampleStrings reach every form of a string, and every kind of LZF run.
func sampleStrings() []string {
	samples := []string{"", "0", "-128", "128", "-32769", "2147483647", "2147483648", "007", "-0", strings.Repeat("a", 200_000)}
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{21, 63, 64, 300, 16383, 16384, 70_000} {
		for _, alphabet := range []int{2, 8, 256} {
			s := make([]byte, size)
			for i := range s {
				s[i] = byte(random.IntN(alphabet))
			}
			samples = append(samples, string(s), string(s)+string(s))
		}
	}
	return samples
}

func TestFileRoundTripTakesOnlyItsOwnBytes(t *testing.T) {
	samples := sampleStrings()
	for _, compress := range []bool{false, true} {
		var file bytes.Buffer
		w := NewWriter(&file, Valkey9)
		w.Compress = compress
		for i, s := range samples {
			w.Select(i)
			w.Deadline(int64(i) << 40)
			w.Type(TypeString)
			w.String([]byte("key"))
			w.String([]byte(s))
		}
		if err := w.End(); err != nil {
			t.Fatal(err)
		}
		size := int64(file.Len())
		file.WriteString("what follows")

		src := bufio.NewReaderSize(iotest.HalfReader(&file), 17)
		r, i := NewReader(src), 0
		for record := new(Record); r.Next(record); i++ {
			if got := r.String(nil); string(got) != samples[i] || record.DB != i || record.Deadline != int64(i)<<40 {
				t.Fatalf("string %d came back as %.40q in %+v", i, got, record)
			}
		}
		if rest, _ := io.ReadAll(src); r.Err() != nil || i != len(samples) || r.Offset() != size || string(rest) != "what follows" {
			t.Errorf("read %d strings and %d of %d bytes, and left %q: %v", i, r.Offset(), size, rest, r.Err())
		}
	}
}

func TestCompressionShrinksRepeats(t *testing.T) {
	if packed := new(compressor).compress(nil, bytes.Repeat([]byte("abc"), 1000)); len(packed) > 50 {
		t.Errorf("3000 bytes became %d", len(packed))
	}
}

func TestFaultsNameOffsetAndCause(t *testing.T) {
	const key = "REDIS0010\x00\x01k"
	for input, want := range map[string]string{
		"REDIS":                          "at offset 0: unexpected EOF",
		"000000010":                      `at offset 9: it starts with "000000010", which is not the mark`,
		"REDIS0013":                      "at offset 9: its format REDIS0013 is unknown",
		"REDIS0080":                      "its format REDIS0080 is unknown",
		"VALKEY081":                      "its format VALKEY081 is unknown",
		"REDIS0010\xf7":                  "at offset 10: it holds data of a module",
		"REDIS0012\xf3":                  "at offset 10: unknown type of record 243",
		"REDIS0010\xff12345678":          "at offset 18: the checksum is 3837363534333231",
		key + "\x82":                     "at offset 13: a length cannot start with 0x82",
		key + "\x80\xf0\x00\x00\x00abc":  "at offset 20: unexpected EOF",
		key + "\x81\xff\x00\x00\x00abcd": "exceeds the limit",
		key + "\xc3\x02\x80\xf0\x00\x00\x00\x00a": "corrupt compressed string", // Shorter than it claims.
		key + "\xc3\x04\x04\x00a\x20\x01":         "corrupt compressed string", // It reaches back before its start.
		key + "\xc3\x03\x0a\x00a\xe0":             "corrupt compressed string",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		r := NewReader(bufio.NewReader(strings.NewReader(input)))
		for record := new(Record); r.Next(record); {
			r.String(nil)
		}
		runtime.ReadMemStats(&after)
		if _, ok := errors.AsType[*Error](r.Err()); !ok || !strings.Contains(r.Err().Error(), want) {
			t.Errorf("%q: got %v, want %s", input, r.Err(), want)
		}
		if spent := after.TotalAlloc - before.TotalAlloc; spent > 1<<20 {
			t.Errorf("%q made the reader allocate %d bytes", input, spent)
		}
	}
}

func BenchmarkChecksum(b *testing.B) {
	data := make([]byte, flushBytes)
	b.SetBytes(flushBytes)
	for b.Loop() {
		checksum(0, data)
	}
}

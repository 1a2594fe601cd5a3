package listpack_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"flag"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kithdb/kith/internal/rdb/listpack"
)

// TestMain fixes the seed of the property tests. Pass -rapid.seed for another.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

func elements(texts []string) (out []listpack.Element) {
	for _, s := range texts {
		out = append(out, listpack.Text([]byte(s)))
	}
	return out
}

func pack(texts ...string) listpack.Listpack { return listpack.New(nil).Append(elements(texts)...) }

// unpack reads lp in both directions and fails if they disagree.
func unpack(t rapid.TB, lp listpack.Listpack) (texts []string) {
	t.Helper()
	for at := lp.First(); at != lp.End(); {
		e, next := lp.Read(at)
		if lp.Next(at) != next || lp.Prev(next) != at {
			t.Fatalf("entry %d:%d, but Next gives %d and Prev %d", at, next, lp.Next(at), lp.Prev(next))
		}
		texts, at = append(texts, e.String()), next
	}
	if lp.Len() != len(texts) {
		t.Fatalf("Len() = %d with %d elements", lp.Len(), len(texts))
	}
	return texts
}

var edgeTexts = []string{
	"0", "127", "128", "-1", "4095", "-4096", "4096", "32767", "-32769", "8388607", "8388608", "-2147483648",
	"2147483648", "-9223372036854775808", "9223372036854775808", "007", "-0", "a", "",
}

func TestBytesMatchRedis(t *testing.T) {
	// From Redis 8's DUMP of a list of edgeTexts.
	const want = "6c000000130000017f01c08002dfff02cfff02d00002f1001003f1ff7f03f2ff7fff04f2ffff7f04f30000800005" +
		"f30000008005f4000000800000000009f40000000000000080099339323233333732303336383534373735383038148330303704" +
		"822d30038161028001ff"
	if got := hex.EncodeToString(pack(edgeTexts...)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	for length, want := range map[int]string{16377: "787ffeff", 16378: "00ffffff", 16379: "018080ff"} {
		lp := pack(strings.Repeat("x", length))
		if got := hex.EncodeToString(lp[len(lp)-4:]); got != want {
			t.Errorf("a string of %d bytes ends in %s, want %s", length, got, want)
		}
	}
}

func TestReadsValkey9sShorterTrailer(t *testing.T) {
	text := strings.Repeat("x", 16378)
	lp := pack(text)
	lp = append(lp[:len(lp)-4], 0x7F, 0xFF, 0xFF)
	binary.LittleEndian.PutUint32(lp, uint32(len(lp)))
	if err := listpack.Validate(lp); err != nil {
		t.Fatal(err)
	}
	if got := unpack(t, lp.Append(listpack.Int(1))); !slices.Equal(got, []string{text, "1"}) {
		t.Errorf("read %d other elements", len(got))
	}
}

var anyText = rapid.OneOf(
	rapid.SampledFrom(edgeTexts),
	rapid.StringMatching(`[-+]?[0-9]{0,21}`),
	rapid.Map(rapid.Int64(), func(n int64) string { return strconv.FormatInt(n, 10) }),
	rapid.Map(rapid.SampledFrom([]int{1, 63, 64, 125, 126, 4095, 4096, 16377, 16378, 16379}),
		func(n int) string { return strings.Repeat("\xff", n) }),
)

func TestEditsMatchASlice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lp, model := listpack.New(nil), []string(nil)
		some := rapid.SliceOfN(anyText, 0, 4)
		index := func(t *rapid.T) int { return rapid.IntRange(0, len(model)).Draw(t, "index") }
		t.Repeat(map[string]func(*rapid.T){
			"append": func(t *rapid.T) {
				texts := some.Draw(t, "texts")
				lp, model = lp.Append(elements(texts)...), append(model, texts...)
			},
			"insert": func(t *rapid.T) {
				i, texts := index(t), some.Draw(t, "texts")
				lp, model = lp.Insert(lp.Seek(i), elements(texts)...), slices.Insert(model, i, texts...)
			},
			"replace": func(t *rapid.T) {
				if i, text := index(t), anyText.Draw(t, "text"); i < len(model) {
					lp, model[i] = lp.Replace(lp.Seek(i), listpack.Text([]byte(text))), text
				}
			},
			"delete": func(t *rapid.T) {
				i, n := index(t), rapid.IntRange(0, 3).Draw(t, "n")
				lp, model = lp.Delete(lp.Seek(i), n), slices.Delete(model, i, min(i+n, len(model)))
			},
			"rotate": func(t *rapid.T) {
				i := index(t)
				lp = listpack.New(nil).AppendRange(lp, lp.Seek(i), lp.End()).AppendRange(lp, lp.First(), lp.Seek(i))
				model = slices.Concat(model[i:], model[:i])
			},
			"find": func(t *rapid.T) {
				from, text, stride := index(t), anyText.Draw(t, "text"), rapid.IntRange(1, 3).Draw(t, "stride")
				want := from
				for want < len(model) && model[want] != text {
					want += stride
				}
				at, found := lp.Find(lp.Seek(from), []byte(text), stride)
				if at != lp.Seek(want) || found != (want < len(model)) {
					t.Fatalf("Find = %d, %t; want element %d", at, found, want)
				}
			},
			"": func(t *rapid.T) {
				if err := listpack.Validate(lp); err != nil {
					t.Fatal(err)
				}
				if !slices.Equal(unpack(t, lp), model) || !bytes.Equal(lp, pack(model...)) {
					t.Fatal("the listpack differs from its model")
				}
			},
		})
	})
}

func TestOnlyCanonicalDigitsBecomeIntegers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := anyText.Draw(t, "text")
		want, err := strconv.ParseInt(text, 10, 64)
		canonical := err == nil && strconv.FormatInt(want, 10) == text
		if n, ok := listpack.Text([]byte(text)).Int(); ok != canonical || ok && n != want {
			t.Fatalf("Int() = %d, %t", n, ok)
		}
	})
}

func TestDigitsStoredAsAStringStillMatch(t *testing.T) {
	lp := pack("x2")
	lp[lp.First()+1] = '4'
	if _, found := lp.Find(lp.First(), []byte("42"), 1); !found {
		t.Error("Find missed the string 42")
	}
	if e := lp.Get(lp.First()); !e.Equal(listpack.Int(42)) || !listpack.Int(42).Equal(e) || e.Equal(listpack.Int(0)) {
		t.Error("the string 42 must equal the integer 42 and no other")
	}
}

func TestCountsPastTheHeadersLimit(t *testing.T) {
	const n = 70_000
	lp := listpack.New(nil).Append(make([]listpack.Element, n)...).Append(listpack.Int(7))
	if lp.Len() != n+1 || lp.Get(lp.Seek(n)).String() != "7" {
		t.Fatalf("Len() = %d, last element %s", lp.Len(), lp.Get(lp.Seek(n)))
	}
	if lp = lp.Delete(lp.First(), n); !bytes.Equal(lp, pack("7")) {
		t.Errorf("after deleting: %x", lp)
	}
}

func TestValidateNamesTheFault(t *testing.T) {
	for input, want := range map[string]string{
		"0700":                     "too few",
		"080000000000ff":           "claims 8 bytes",
		"07000000000000":           "no terminator",
		"070000000100ff":           "claims 1 elements",
		"090000000100f501ff":       "unknown tag",
		"090000000100ff01ff":       "unknown tag",
		"0900000001008501ff":       "past the end",
		"080000000100e0ff":         "past the end",
		"0c0000000100f0ffffffffff": "past the end",
		"0900000001000102ff":       "its own size",
		"0a0000000100010081ff":     "its own size",
	} {
		b, _ := hex.DecodeString(input)
		if err := listpack.Validate(b); !errors.Is(err, listpack.ErrCorrupt) || !strings.Contains(err.Error(), want) {
			t.Errorf("Validate(%s) = %v, want %q", input, err, want)
		}
	}
}

func TestReadsAndEditsDoNotAllocate(t *testing.T) {
	lp := slices.Grow(pack(edgeTexts...), 64)
	allocs := testing.AllocsPerRun(10, func() {
		var buf [listpack.MaxIntLen]byte
		at, _ := lp.Find(lp.First(), []byte("8388607"), 1)
		lp = lp.Insert(at, listpack.Text(lp.Get(at).Bytes(buf[:])), listpack.Text([]byte("text")))
		lp = lp.Replace(at, listpack.Int(1)).Delete(at, 2)
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

// Whatever Validate accepts must be safe to read and edit.
func FuzzValidate(f *testing.F) {
	f.Add([]byte(pack()))
	f.Add([]byte(pack(edgeTexts...)))
	f.Add([]byte(pack(strings.Repeat("x", 200), "1")))
	f.Fuzz(func(t *testing.T, b []byte) {
		if listpack.Validate(b) != nil {
			return
		}
		lp := listpack.Listpack(slices.Clone(b))
		for _, text := range unpack(t, lp) {
			at, found := lp.Find(lp.First(), []byte(text), 1)
			if !found {
				t.Fatalf("Find missed %q", text)
			}
			lp = lp.Delete(at, 1)
		}
		if err := listpack.Validate(lp); err != nil || lp.Len() != 0 {
			t.Fatalf("after deleting every element: %x, %v", lp, err)
		}
	})
}

func BenchmarkFindAmong64Fields(b *testing.B) {
	lp := pack()
	for i := range 64 {
		lp = lp.Append(elements([]string{"field:" + strconv.Itoa(100+i), "some value"})...)
	}
	for b.Loop() {
		lp.Find(lp.First(), []byte("field:163"), 2)
	}
}

package script

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/engine/node/internal/script/cjson"
	"github.com/kithdb/kith/engine/node/internal/script/cmsgpack"
	"github.com/kithdb/kith/engine/node/internal/script/cstruct"
	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// Each library refuses data with an error of its own, or decodes values that survive being encoded.
func FuzzDecoders(f *testing.F) {
	// Small keys then reach both parts of a table, and none makes its array large.
	defer func(bound int) { lua.MaxArrayIndex = bound }(lua.MaxArrayIndex)
	lua.MaxArrayIndex = 64

	f.Add(`{"a":[1,-2.5e3,true,null,{}],"\u00e9\n\/":"x"}`, ">I2 c3 x s")
	f.Add(`["\ud83d\ude00", 0x1f, -inf, 1e999]`, "<!4 b i3 d f c0")
	f.Add("\x93\x01\xd1\xff\x00\x82\xa1k\xcb\x3f\xf8\x00\x00\x00\x00\x00\x00\x07\xc3\xd9\x01s\xc0", "!h L i16")
	f.Add("\x02ab\xde\x00\x01\xcc\x80\xdc\x00\x01\xca\x3f\xc0\x00\x00", "B c0")
	machine := lua51.NewMachine(func() (limit, others int64) { return 0, 0 })
	jsonTable, msgpackTable, structTable := cjson.Library(), cmsgpack.Library(), cstruct.Library()
	f.Fuzz(func(t *testing.T, data, layout string) {
		checkJSON(caller{t, machine, jsonTable}, data)
		checkMessagePack(caller{t, machine, msgpackTable}, data)
		checkStruct(caller{t, machine, structTable}, lua.LString(layout), data)
	})
}

// cjson refuses half of a surrogate pair, where encoding/json replaces it.
var surrogate = regexp.MustCompile(`(?i)\\ud[89a-f]`)

func checkJSON(c caller, data string) {
	values, ok := c.try("decode", lua.LString(data))
	var model any
	const maxDepth = 1000
	if len(data) < maxDepth && utf8.ValidString(data) && json.Unmarshal([]byte(data), &model) == nil && (ok || !surrogate.MatchString(data)) {
		c.wantSame("decoded JSON", values, []lua.LValue{fromJSON(model)})
	}
	if !ok {
		return
	}
	// The first encoding rounds numbers, and refuses those that are not finite.
	if text, ok := c.try("encode", values...); ok {
		rounded := c.must("decode", text...)
		if again, ok := c.try("encode", rounded...); ok {
			c.wantSame("encoded JSON", c.must("decode", again...), rounded)
		}
		if !json.Valid([]byte(text[0].String())) {
			c.Errorf("%q is not JSON", text[0])
		}
	}
}

func fromJSON(model any) lua.LValue {
	t := lua51.NewTable(0, 0)
	switch model := model.(type) {
	case nil:
		return lua51.Null
	case bool:
		return lua.LBool(model)
	case float64:
		return lua.LNumber(model)
	case string:
		return lua.LString(model)
	case []any:
		for i, element := range model {
			t.RawSetInt(i+1, fromJSON(element))
		}
	case map[string]any:
		for name, field := range model {
			t.RawSetString(name, fromJSON(field))
		}
	}
	return t
}

func checkMessagePack(c caller, data string) {
	values, ok := c.try("unpack", lua.LString(data))
	if !ok || len(values) == 0 {
		return
	}
	var stepped []lua.LValue
	for offset := lua.LValue(lua.LNumber(0)); offset != lua.LNumber(-1); {
		results := c.must("unpack_one", lua.LString(data), offset)
		offset, stepped = results[0], append(stepped, results[1:]...)
	}
	c.wantSame("unpacked one by one", stepped, values)

	const maxPackedDepth = 16
	if !slices.ContainsFunc(values, func(v lua.LValue) bool { return depth(v) > maxPackedDepth }) {
		c.wantSame("packed again", c.must("unpack", c.must("pack", values...)...), values)
	}
}

// Unpacking such a field uses up the value before it, which packing needs.
var countedString = regexp.MustCompile(`c0+(\D|$)`)

func checkStruct(c caller, layout lua.LString, data string) {
	results, ok := c.try("unpack", layout, lua.LString(data))
	if !ok {
		return
	}
	values := results[:len(results)-1]
	next, _ := lua51.ToNumber(results[len(values)])
	if size, fixed := c.try("size", layout); int(next)-1 > len(data) || fixed && size[0] != lua.LNumber(next-1) {
		c.Errorf("%q of size %v took %v of %d bytes", layout, size, next-1, len(data))
	}
	// A double rounds the greatest integers up, to where they wrap around.
	wraps := func(v lua.LValue) bool { return v == lua.LNumber(1<<63) || v == lua.LNumber(1<<64) }
	if !countedString.MatchString(string(layout)) && !slices.ContainsFunc(values, wraps) {
		packed := c.must("pack", append([]lua.LValue{layout}, values...)...)
		c.wantSame("packed again", c.must("unpack", layout, packed[0]), results)
	}
}

// A caller calls the functions of one library.
type caller struct {
	*testing.T
	machine *lua51.Machine
	library *lua.LTable
}

func (c caller) try(name string, args ...lua.LValue) (results []lua.LValue, ok bool) {
	failure := c.machine.Run(func() error { return nil }, func(l *lua.LState) {
		l.Push(l.GetField(c.library, name))
		l.Call(lua51.Return(l, args...), lua.MultRet)
		for n := range l.GetTop() {
			results = append(results, l.Get(n+1))
		}
	})
	if failure != nil && strings.HasPrefix(failure.Value.String(), "internal error") {
		c.Fatalf("%s(%s): %v", name, render(args...), failure.Value)
	}
	return results, failure == nil
}

func (c caller) must(name string, args ...lua.LValue) []lua.LValue {
	results, ok := c.try(name, args...)
	if !ok {
		c.Fatalf("%s refuses %s", name, render(args...))
	}
	return results
}

func (c caller) wantSame(what string, got, want []lua.LValue) {
	if got, want := render(got...), render(want...); got != want {
		c.Errorf("%s:\n got %s\nwant %s", what, got, want)
	}
}

// render is the same for values that are equal, or are tables with equal contents.
func render(values ...lua.LValue) string {
	texts := make([]string, len(values))
	for i, value := range values {
		switch v := value.(type) {
		case *lua.LTable:
			var pairs []string
			v.ForEach(func(key, value lua.LValue) { pairs = append(pairs, render(key, value)) })
			slices.Sort(pairs)
			texts[i] = "{" + strings.Join(pairs, ", ") + "}"
		case lua.LNumber:
			if v == 0 {
				v = lua.LNumber(math.Abs(float64(v)))
			}
			texts[i] = fmt.Sprint(float64(v))
		default:
			texts[i] = fmt.Sprintf("%s %q", v.Type(), v)
		}
	}
	return strings.Join(texts, " ")
}

func depth(value lua.LValue) (levels int) {
	t, isTable := value.(*lua.LTable)
	if !isTable {
		return 0
	}
	t.ForEach(func(key, value lua.LValue) { levels = max(levels, depth(key), depth(value)) })
	return levels + 1
}

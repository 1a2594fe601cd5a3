// Package stringcmd holds the commands on strings.
package stringcmd

import "github.com/kithdb/kith/engine/node/internal/command"

// Commands is the family.
var Commands = []command.Spec{
	{Name: "get", Run: get},
	{Name: "mget", Run: mget},
	{Name: "getdel", Run: getDel},
	{Name: "getex", Run: getEx},
	{Name: "set", Run: set},
	{Name: "setnx", Run: setNX},
	{Name: "setex", Run: setEx(command.EX)},
	{Name: "psetex", Run: setEx(command.PX)},
	{Name: "getset", Run: getSet},
	{Name: "mset", Run: mset},
	{Name: "msetnx", Run: msetNX},
	{Name: "strlen", Run: strlen},
	{Name: "getrange", Run: getRange},
	{Name: "substr", Run: getRange},
	{Name: "setrange", Run: setRange},
	{Name: "append", Run: appendTo},
	{Name: "incr", Run: incr},
	{Name: "decr", Run: decr},
	{Name: "incrby", Run: incrBy},
	{Name: "decrby", Run: decrBy},
	{Name: "incrbyfloat", Run: incrByFloat},
	{Name: "lcs", Run: lcs},
}

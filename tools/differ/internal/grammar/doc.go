// Package grammar reads the small language that describes commands, and draws random commands
// from it. It knows nothing of what the commands mean.
//
// A file is a family. Each of its lines is a template, a definition or a comment, and an indented
// line continues the one above. Definitions are shared by all files.
//
//	<end> = LEFT | RIGHT                    a definition
//	3: LMOVE <list> <list> <end> <end>      a template, drawn three times as often as usual
//	MULTI ; INCR <string> ; EXEC            a template of several commands
//
// Items that touch, as in m<0..9>, make one word. These are the items:
//
//	word  "\xff ("     a literal, bare or quoted as in Go
//	( a | 3: b )       one of the alternatives, by weight
//	[ a | b ]          the same, or half of the time nothing
//	x{2,5}  x...       x two to five times; x one to three times
//	#( x )  ##( x )    x preceded by the number of its words; by the number of its pairs
//	<name>             a definition, or else one single command of the family of that name
//	<=name>            the same words wherever it appears in the template
//	<-3..9>            an integer
//	<60..70 bytes>     text of such a length
//	<next>  <earlier>  a number higher than any <next> before it; one that <next> has given
package grammar

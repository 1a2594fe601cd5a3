package commands

var geoCommands = []*Command{
	{
		Name: "geoadd", Arity: -5, Since: "3.2.0", Flags: Write | DenyOOM, ACL: ACLGeo,
		Summary:    "Puts places in a sorted set, scored by their coordinates.",
		Complexity: "O(members named * log size)",
		Syntax:     "key [condition(NX|XX)] [CH] data(longitude:float latitude:float member)...",
		Keys:       []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "geodist", Arity: -4, Since: "3.2.0", Flags: ReadOnly, ACL: ACLGeo,
		Summary:    "Measures the distance between two places.",
		Complexity: "O(1)",
		Syntax:     "key member1 member2 [unit(M|KM|FT|MI)]",
		Keys:       []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "geohash", Arity: -2, Since: "3.2.0", Flags: ReadOnly, ACL: ACLGeo,
		Summary:    "Gives the geohash strings of places.",
		Complexity: "O(members named)",
		Syntax:     "key [member...]",
		Keys:       []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "geopos", Arity: -2, Since: "3.2.0", Flags: ReadOnly, ACL: ACLGeo,
		Summary:    "Gives the longitude and latitude of places.",
		Complexity: "O(members named)",
		Syntax:     "key [member...]",
		Keys:       []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "georadius", Arity: -6, Since: "3.2.0", Flags: Write | DenyOOM, ACL: ACLGeo,
		Summary:    "Finds the places within a distance of a point, and can write them to a key.",
		Complexity: "O(log size + places near the area)",
		Syntax: "key longitude:float latitude:float radius:float unit(M|KM|FT|MI) [WITHCOORD] [WITHDIST] " +
			"[WITHHASH] [count-block(COUNT=count:int [ANY])] [order(ASC|DESC)] " +
			"[store(STORE=storekey:key1|STOREDIST=storedistkey:key2)]",
		Keys: []KeySpec{
			keyAt(1, reads),
			destinationAfter("STORE", 6),
			destinationAfter("STOREDIST", 6),
		},
		keyFinder:       geoRadiusKeys,
		DeprecatedSince: "6.2.0", ReplacedBy: "GEOSEARCH or GEOSEARCHSTORE",
	},
	{
		Name: "georadius_ro", Arity: -6, Since: "3.2.10", Flags: ReadOnly, ACL: ACLGeo,
		Summary:    "Finds the places within a distance of a point.",
		Complexity: "O(log size + places near the area)",
		Syntax: "key longitude:float latitude:float radius:float unit(M|KM|FT|MI) [WITHCOORD] [WITHDIST] " +
			"[WITHHASH] [count-block(COUNT=count:int [ANY])] [order(ASC|DESC)]",
		Keys:            []KeySpec{keyAt(1, reads)},
		DeprecatedSince: "6.2.0", ReplacedBy: "GEOSEARCH",
	},
	{
		Name: "georadiusbymember", Arity: -5, Since: "3.2.0", Flags: Write | DenyOOM, ACL: ACLGeo,
		Summary:    "Finds the places within a distance of another, and can write them to a key.",
		Complexity: "O(log size + places near the area)",
		Syntax: "key member radius:float unit(M|KM|FT|MI) [WITHCOORD] [WITHDIST] [WITHHASH] " +
			"[count-block(COUNT=count:int [ANY])] [order(ASC|DESC)] " +
			"[store(STORE=storekey:key1|STOREDIST=storedistkey:key2)]",
		Keys: []KeySpec{
			keyAt(1, reads),
			destinationAfter("STORE", 5),
			destinationAfter("STOREDIST", 5),
		},
		keyFinder:       geoRadiusKeys,
		DeprecatedSince: "6.2.0", ReplacedBy: "GEOSEARCH or GEOSEARCHSTORE",
	},
	{
		Name: "georadiusbymember_ro", Arity: -5, Since: "3.2.10", Flags: ReadOnly, ACL: ACLGeo,
		Summary:    "Finds the places within a distance of another.",
		Complexity: "O(log size + places near the area)",
		Syntax: "key member radius:float unit(M|KM|FT|MI) [WITHCOORD] [WITHDIST] [WITHHASH] " +
			"[count-block(COUNT=count:int [ANY])] [order(ASC|DESC)]",
		Keys:            []KeySpec{keyAt(1, reads)},
		DeprecatedSince: "6.2.0", ReplacedBy: "GEOSEARCH",
	},
	{
		Name: "geosearch", Arity: -7, Since: "6.2.0", Flags: ReadOnly, ACL: ACLGeo,
		Summary:    "Finds the places in a circle or a rectangle.",
		Complexity: "O(log size + places near the area)",
		Syntax: "key from(FROMMEMBER=member|FROMLONLAT=fromlonlat(longitude:float latitude:float)) " +
			"by(circle(BYRADIUS=radius:float unit(M|KM|FT|MI))|" +
			"box(BYBOX=width:float height:float unit(M|KM|FT|MI))) [order(ASC|DESC)] " +
			"[count-block(COUNT=count:int [ANY])] [WITHCOORD] [WITHDIST] [WITHHASH]",
		Keys: []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "geosearchstore", Arity: -8, Since: "6.2.0", Flags: Write | DenyOOM, ACL: ACLGeo,
		Summary:    "Writes the result of GEOSEARCH to a key.",
		Complexity: "O(log size + places near the area)",
		Syntax: "destination:key source:key1 " +
			"from(FROMMEMBER=member|FROMLONLAT=fromlonlat(longitude:float latitude:float)) " +
			"by(circle(BYRADIUS=radius:float unit(M|KM|FT|MI))|" +
			"box(BYBOX=width:float height:float unit(M|KM|FT|MI))) [order(ASC|DESC)] " +
			"[count-block(COUNT=count:int [ANY])] [STOREDIST]",
		Keys: []KeySpec{keyAt(1, overwrites), keyAt(2, reads)},
	},
}

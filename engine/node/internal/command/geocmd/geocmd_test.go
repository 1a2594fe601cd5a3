package geocmd_test

import (
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

const cities = `GEOADD eu 2.3522 48.8566 Paris 4.3517 50.8503 Brussels -0.1276 51.5072 London 13.405 52.52 Berlin`

func TestPlaces(t *testing.T) {
	commandtest.Start(t).Script(cities + `
		GEOADD eu XX CH 13.4 52.5 Berlin 12.5 41.9 Rome -> :1
		GEOADD eu 12.5 41.9 Rome 0 86 Pole -> -ERR invalid longitude,latitude pair 0.000000,86.000000
		GEOADD eu NX XX 0 0 a -> -ERR syntax error
		ZMSCORE eu Paris Rome -> ["3663832779122514" nil]
		GEOPOS eu London Rome -> [["-0.12760072946548462" "51.50720053692976"] nil]
		GEOHASH eu London Rome -> ["gcpvj0e54w0" nil]
		GEODIST eu Paris London -> "343626.8434"
		GEODIST eu Paris London MI -> "213.5204"
		GEODIST eu Paris Paris -> "0.0000"
		GEODIST eu Paris Rome -> nil
		GEODIST eu Paris London yd -> -ERR unsupported unit provided. please use M, KM, FT, MI
		HELLO 3
		GEOPOS eu London Rome -> [[,-0.12760072946548462 ,51.50720053692976] nil]
	`)
}

func TestSearches(t *testing.T) {
	commandtest.Start(t).Script(cities + `
		GEOSEARCH eu FROMMEMBER Paris BYRADIUS 400 km -> ["Paris" "Brussels" "London"]
		GEOSEARCH eu FROMMEMBER Paris BYRADIUS 400 km DESC WITHDIST -> [["London" "343.6268"] ["Brussels" "264.0499"] ["Paris" "0.0000"]]
		GEOSEARCH eu FROMLONLAT 8 51 BYBOX 900 400 km ASC -> ["Brussels" "Berlin"]
		GEORADIUS_RO eu 13 52 5000 km COUNT 1 WITHCOORD WITHHASH WITHDIST -> [["Berlin" "64.0732" :3673983950397063 ["13.405002057552338" "52.51999907056681"]]]
		GEORADIUSBYMEMBER eu Berlin 5000 km COUNT 2 ANY -> ["Paris" "Brussels"]
		GEOADD pacific 179.99 0 west -179.99 0 east
		GEORADIUSBYMEMBER_RO pacific west 3 km ASC -> ["west" "east"]
		GEOSEARCH missing FROMMEMBER Rome BYRADIUS 1 m -> []
		GEOSEARCH eu FROMMEMBER Rome BYRADIUS 1 m -> -ERR could not decode requested zset member
		GEOSEARCH eu FROMMEMBER Paris ASC ASC ASC -> -ERR exactly one of BYRADIUS and BYBOX can be specified for GEOSEARCH
		GEOSEARCH eu FROMMEMBER Paris BYRADIUS 1 m BYBOX 1 1 m -> -ERR syntax error
		GEORADIUS eu 0 0 -1 m -> -ERR radius cannot be negative
		GEORADIUS eu 0 0 1 m ANY -> -ERR the ANY argument requires COUNT argument
		GEORADIUS eu 0 0 1 m COUNT 0 -> -ERR COUNT must be > 0
	`)
}

func TestStores(t *testing.T) {
	commandtest.Start(t).Script(cities + `
		GEOSEARCHSTORE near eu FROMMEMBER Paris BYRADIUS 300 km STOREDIST -> :2
		ZRANGE near 0 -1 WITHSCORES -> ["Paris" "0" "Brussels" "264.0499482680864"]
		GEORADIUS eu 0 51 100 km STORE eu -> :1
		GEOHASH eu London Paris -> ["gcpvj0e54w0" nil]
		GEORADIUS eu 0 51 100 km STORE near WITHDIST -> -ERR STORE option in GEORADIUS is not compatible with WITHDIST, WITHHASH and WITHCOORD options
		GEORADIUS_RO eu 0 51 100 km STORE near -> -ERR syntax error
		GEORADIUS eu 0 0 1 m STORE near -> :0
		EXISTS near -> :0
	`)
}

func TestPolygons(t *testing.T) {
	commandtest.Start(t).Script(cities + `
		GEOSEARCH eu BYPOLYGON 3 0 48 16 48 14 56 ASC WITHDIST -> [["Berlin" "308663.3478"] ["Paris" "578132.5278"]]
		GEOSEARCH eu BYPOLYGON 5 -2 47 15 47 15 54 4 49 -2 54 DESC -> ["Berlin" "London" "Paris"]
		GEOSEARCH eu BYPOLYGON 4 0 48 16 48 14 56 -> -ERR GEOSEARCH BYPOLYGON must have at least 3 vertices
		GEOSEARCH eu FROMMEMBER Paris BYPOLYGON 3 0 48 16 48 14 56 -> -ERR syntax error
	`)
}

func TestAStoredChoiceIsJournaledAfterTheDestinationsExpiry(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("GEOADD near 13.2 38.1 a 13.2 38.1 b")
	s.Script("GEORADIUS near 13 38 500 km COUNT 1 STORE found")
	s.WantEffects("GEOADD near 13.2 38.1 a 13.2 38.1 b", "DEL found", "ZADD found 3.479076279941661e+15 a")

	s.Script("PEXPIRE found 1")
	time.Sleep(2 * time.Millisecond)
	s.Script("GEORADIUS near 13 38 500 km COUNT 1 STORE found")
	if effects := s.Effects(); !strings.HasPrefix(effects[len(effects)-1], "ZADD") {
		t.Errorf("the effects are %q", effects)
	}
}

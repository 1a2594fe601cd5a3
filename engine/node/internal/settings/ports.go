package settings

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/kithdb/kith/internal/cluster"
)

// BusPort returns the port of the cluster bus, and in words where it comes from.
func (v *Values) BusPort() (port int, origin string) {
	if v.ClusterPort != 0 {
		return v.ClusterPort, "cluster-port"
	}
	name, port := v.nodePort()
	return port + cluster.BusPortOffset, fmt.Sprintf("%s %d + %d", name, port, cluster.BusPortOffset)
}

// nodePort returns the client port by which other cluster nodes know this one.
func (v *Values) nodePort() (name string, port int) {
	if v.TLSCluster {
		return "tls-port", v.TLSPort
	}
	return "port", v.Port
}

// ReplicaPort returns the port by which this node's primary knows it.
func (v *Values) ReplicaPort() int {
	if v.TLSReplication {
		return cmp.Or(v.ReplicaAnnouncePort, v.TLSPort, v.Port)
	}
	return cmp.Or(v.ReplicaAnnouncePort, v.Port)
}

func (v *Values) checkPorts() error {
	switch {
	case v.Port == 0 && v.TLSPort == 0 && v.UnixSocket == "":
		return errors.New("no client could connect; set port, tls-port or unixsocket")
	case v.Port != 0 && v.Port == v.TLSPort:
		return fmt.Errorf("port and tls-port are both %d; set port 0 to serve only TLS", v.Port)
	case !v.ClusterEnabled:
		return nil
	}
	name, port := v.nodePort()
	switch bus, origin := v.BusPort(); {
	case port == 0 && v.TLSCluster:
		return errors.New("a cluster node with tls-cluster needs a tls-port")
	case port == 0:
		return errors.New("a cluster node with port 0 needs a tls-port and tls-cluster yes")
	case bus > math.MaxUint16:
		return fmt.Errorf("the cluster bus port would be %d (%s), which is above %d; lower %s or set cluster-port", bus, origin, math.MaxUint16, name)
	case bus == v.Port:
		return fmt.Errorf("port and %s are both %d; clients and the cluster bus each need their own", origin, bus)
	case bus == v.TLSPort:
		return fmt.Errorf("tls-port and %s are both %d; clients and the cluster bus each need their own", origin, bus)
	}
	return nil
}

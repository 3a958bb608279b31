// Package offline keeps the peers that are written in Java from calling out.
package offline

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"time"
)

// AladinJar is where Debian puts Aladin, which holds Hipsgen.
const AladinJar = "/usr/share/java/aladin.jar"

// Java starts a proxy on loopback that refuses everything, and returns the options that send a JVM's connections to it.
// The JVM can then look up no name either. It keeps its settings in home, which must exist.
func Java(home string) (options []string, stop func(), err error) {
	hosts := filepath.Join(home, "hosts")
	if err := os.WriteFile(hosts, []byte("127.0.0.1 localhost\n"), 0o666); err != nil {
		return nil, nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, nil, err
	}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			_ = conn.SetDeadline(time.Now().Add(time.Second))
			_, _ = conn.Read(make([]byte, 4096))
			fmt.Fprint(conn, "HTTP/1.0 403 Forbidden\r\n\r\n")
			_ = conn.Close()
		}
	}()
	options = []string{"-Djava.awt.headless=true", "-Duser.home=" + home, "-Djdk.net.hosts.file=" + hosts}
	for _, proxy := range []string{"http.proxy", "https.proxy", "ftp.proxy", "socksProxy"} {
		options = append(options, "-D"+proxy+"Host=127.0.0.1", fmt.Sprint("-D", proxy, "Port=", listener.Addr().(*net.TCPAddr).Port))
	}
	return options, func() { _ = listener.Close() }, nil
}

// Package viewer serves the page of "skywarp serve", and the pictures and numbers that it asks for.
//
// The page knows no geometry. It sends the view and the pointer's moves, and is sent the next view.
// Its routes are its own, and may change with it.
package viewer

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"embed"
	"encoding/json"
	"errors"
	"log"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/skywarp/skywarp/internal/sky/scene"
)

//go:embed page
var page embed.FS

// Layer is one of the things that the page can show.
type Layer struct {
	Name  string
	Scene scene.Scene
	// Command is the words, after "skywarp", that name the layer to a command which writes a view of it.
	Command []string
}

// Server answers the page. No request can name a file: it reaches only the layers, by their number.
type Server struct {
	layers []Layer
	token  string
	censor func(string) string
	easel  *easel
}

// New returns a server with a token of its own. Censor is given each name and message before the page is.
func New(layers []Layer, censor func(string) string) *Server {
	return &Server{layers: layers, token: strings.ToLower(rand.Text()), censor: censor, easel: newEasel()}
}

// Listen opens a port that only this machine can reach. 0 is any that is free.
func Listen(port int) (net.Listener, error) {
	l, err := net.Listen("tcp4", net.JoinHostPort("127.0.0.1", strconv.Itoa(port)))
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		err = failed.Err
	}
	return l, err
}

// Address returns that of the page.
func (s *Server) Address(l net.Listener) string {
	return "http://" + l.Addr().String() + "/" + s.token + "/"
}

// Serve answers requests until the context ends, which is no error.
func (s *Server) Serve(ctx context.Context, l net.Listener, warn func(string)) error {
	server := &http.Server{
		Handler: s, BaseContext: func(net.Listener) context.Context { return ctx }, ErrorLog: log.New(warnings(warn), "", 0),
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })() // it fails only if the port is closed already
	if err := server.Serve(l); ctx.Err() == nil {
		return err
	}
	return nil
}

type warnings func(string)

func (warn warnings) Write(line []byte) (int, error) {
	warn(string(line))
	return len(line), nil
}

// isLoopback reports whether a Host header names this machine. Another site's name may resolve to
// it too, and that site's page could then read the answers. Any port will do, as a tunnel has its own.
func isLoopback(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return host == "127.0.0.1" || host == "::1" || host == "[::1]" || strings.EqualFold(host, "localhost")
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Referrer-Policy", "no-referrer") // the address holds the token
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cache-Control", "no-store")
	token, route, hasSlash := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	switch {
	case !isLoopback(r.Host):
		http.Error(w, "this server answers only to 127.0.0.1 and localhost; open the address that skywarp serve printed", http.StatusForbidden)
	case subtle.ConstantTimeCompare([]byte(token), []byte(s.token)) != 1:
		http.Error(w, "the token is missing or wrong; open the whole address that skywarp serve printed, which is new each time it starts", http.StatusForbidden)
	case r.Method != http.MethodGet:
		h.Set("Allow", http.MethodGet)
		http.Error(w, "this server takes only GET", http.StatusMethodNotAllowed)
	case !hasSlash:
		http.Redirect(w, r, "/"+s.token+"/", http.StatusFound)
	default:
		if err := s.answer(w, r, route); err != nil && r.Context().Err() == nil {
			http.Error(w, s.censor(err.Error()), http.StatusBadRequest)
		}
	}
}

func (s *Server) answer(w http.ResponseWriter, r *http.Request, route string) error {
	var handle func(http.ResponseWriter, *request) error
	switch route {
	case "layers":
		return writeJSON(w, s.describe())
	case "view":
		handle = s.serveView
	case "picture":
		handle = s.servePicture
	case "point":
		handle = s.servePoint
	default:
		serveFile(w, r, route)
		return nil
	}
	q, err := s.parse(r)
	if err != nil {
		return err
	}
	return handle(w, q)
}

// serveFile names the types itself, since a machine's own table of them may be wrong.
func serveFile(w http.ResponseWriter, r *http.Request, name string) {
	if name == "" {
		name = "index.html"
	}
	content, err := page.ReadFile("page/" + name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	_, extension, _ := strings.Cut(name, ".")
	types := map[string]string{"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
	w.Header().Set("Content-Type", types[extension]+"; charset=utf-8")
	_, _ = w.Write(content) // the browser has gone
}

func writeJSON(w http.ResponseWriter, value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(text) // the browser has gone
	return nil
}

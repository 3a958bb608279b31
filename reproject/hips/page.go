package hips

import (
	_ "embed"
	"fmt"
	"html"
	"strings"

	"github.com/skywarp/skywarp/reproject/internal/tileset"
)

//go:embed index.html
var pageTemplate string

// page returns index.html. The properties go only where they are text, and its script reads them from there.
func page(properties tileset.Properties) []byte {
	var rows strings.Builder
	for _, p := range properties {
		fmt.Fprintf(&rows, "<tr><th>%s</th><td>%s</td></tr>\n", html.EscapeString(p.Key), html.EscapeString(p.Value))
	}
	return []byte(strings.NewReplacer("{title}", html.EscapeString(properties.Get("obs_title")), "{rows}", rows.String()).Replace(pageTemplate))
}

//go:build reference

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

var roffEscapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`, "\n.", "\n\\&.")

func writeManPages(dir string, pages []page) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, p := range pages {
		if err := os.WriteFile(filepath.Join(dir, strings.Join(p.path, "-")+".1"), []byte(manPage(p)), 0o666); err != nil {
			return err
		}
	}
	return nil
}

func manPage(p page) string {
	var page strings.Builder
	name := strings.Join(p.path, "-")
	fmt.Fprintf(&page, ".TH %s 1 \"\" skywarp\n.ad l\n.SH NAME\n%s \\- %s\n", strings.ToUpper(name), name, roffEscapes.Replace(p.summary))
	verbatim := func(title, text string) {
		if text = strings.Trim(text, "\n"); text != "" {
			fmt.Fprintf(&page, ".SH %s\n.nf%s\n.fi\n", title, roffEscapes.Replace("\n"+text))
		}
	}
	verbatim("SYNOPSIS", p.section("Usage"))
	verbatim("DESCRIPTION", heading.Split(p.text, 2)[0])
	verbatim("COMMANDS", p.section("Available Commands"))
	if flags := p.section("Flags"); flags != "" {
		page.WriteString(".SH OPTIONS\n")
		for line := range strings.Lines(flags) {
			spelling, meaning, _ := strings.Cut(strings.TrimSpace(line), "  ")
			fmt.Fprintf(&page, ".TP\n\\fB%s\\fR\n\\&%s\n", roffEscapes.Replace(spelling), roffEscapes.Replace(strings.TrimSpace(meaning)))
		}
	}
	verbatim("EXAMPLES", p.section("Examples"))
	if len(p.path) > 1 {
		page.WriteString(".SH SEE ALSO\n.BR skywarp (1)\n")
	}
	return page.String()
}

//go:build reference

package main

import (
	"regexp"
	"slices"
	"strings"
)

// page is the help of one command or topic.
type page struct {
	path          []string // as in skywarp, completion, bash
	summary, text string
}

var (
	heading = regexp.MustCompile(`(?m)^(Usage|Aliases|Examples|Available Commands|Flags|Global Flags|Additional help topics):\n`)
	child   = regexp.MustCompile(`(?m)^  (?:skywarp )?(\S+) +(.*)$`)
	// The groups are the short name, the long name, the name of the value and the meaning.
	flagLine = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)( \S+)?(.*)`)
	// A flag that takes a NAME ends its meaning with the choices.
	choiceList = regexp.MustCompile(`: ([\w-]+(?:, [\w-]+)+)(?: \(default.*)?$`)
)

func (p page) name() string { return strings.Join(p.path, " ") }

// section returns what stands under one of the help's headings.
func (p page) section(title string) string {
	_, rest, _ := strings.Cut(p.text, "\n"+title+":\n")
	body, _, _ := strings.Cut(rest, "\n\n")
	return body
}

// readPages returns a page with its text, and all the pages below it.
func readPages(program string, p page) (pages []page, err error) {
	if p.text, err = output(program, append([]string{"help"}, p.path[1:]...)...); err != nil {
		return nil, err
	}
	pages = []page{p}
	for _, m := range child.FindAllStringSubmatch(p.section("Available Commands")+"\n"+p.section("Additional help topics"), -1) {
		below, err := readPages(program, page{path: append(slices.Clone(p.path), m[1]), summary: m[2]})
		if err != nil {
			return nil, err
		}
		pages = append(pages, below...)
	}
	return pages, nil
}

// promises returns a line for the command and for each spelling of its flags.
func (p page) promises() []string {
	lines := []string{p.name()}
	for _, m := range flagLine.FindAllStringSubmatch(p.section("Flags"), -1) {
		short, long, value := m[1], m[2], strings.TrimSpace(m[3])
		line := p.name() + " " + long
		if short != "" {
			lines = append(lines, p.name()+" "+short+" is "+long)
		}
		switch choices := choiceList.FindStringSubmatch(m[4]); {
		case value == "NAME" && choices != nil:
			value = strings.ReplaceAll(choices[1], ", ", "|")
			fallthrough
		case strings.Contains(value, "|"):
			for choice := range strings.SplitSeq(value, "|") {
				lines = append(lines, line+" "+choice)
			}
		case value != "":
			lines = append(lines, line+" VALUE")
		default:
			lines = append(lines, line)
		}
	}
	return lines
}

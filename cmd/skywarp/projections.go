package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/wcs/proj"
)

// newProjectionsTopic returns a help topic: a command that does not run.
func newProjectionsTopic() *cobra.Command {
	return &cobra.Command{
		Use:   "projections",
		Short: "The projections that skywarp reads and writes",
		Long: `Skywarp reads and writes every projection of the FITS standard. Give a code to
--proj, and its parameters to --pv. Parameter m is the latitude axis's PVi_m
keyword. It is shown with its default, if it has one. Angles are in degrees.
` + projectionTable() + `
It also reads GLS as SFL; TPV, TNX and DSS plates as distorted TAN; ZPX as
distorted ZPN; and -SIP after any code.

Examples:
  skywarp reproject rosat.fits -o equal-area.fits --proj MOL --allsky
  skywarp grid m31.fits --proj ZEA`,
	}
}

func projectionTable() string {
	var (
		families []string
		rows     = map[string]string{}
	)
	for _, p := range proj.All() {
		if rows[p.Family] == "" {
			families = append(families, p.Family)
		}
		row := fmt.Sprintf("  %s  %-34s %s", p.Code, p.Name, projectionTraits(p))
		rows[p.Family] += strings.TrimRight(row, " ") + "\n"
		if len(p.Parameters) > 0 {
			rows[p.Family] += "         " + projectionParameters(p.Parameters) + "\n"
		}
	}
	var table strings.Builder
	for _, family := range families {
		fmt.Fprintf(&table, "\n%s:\n%s", family, rows[family])
	}
	return table.String()
}

func projectionTraits(p proj.Info) string {
	var traits []string
	if p.EqualArea {
		traits = append(traits, "equal area")
	}
	if p.Conformal {
		traits = append(traits, "conformal")
	}
	if p.WholeSky {
		traits = append(traits, "whole sky")
	}
	return strings.Join(traits, ", ")
}

func projectionParameters(parameters []proj.Parameter) string {
	var texts []string
	for _, p := range parameters {
		value := fmt.Sprintf("= %g", p.Default)
		if p.Required {
			value = "(required)"
		}
		texts = append(texts, fmt.Sprintf("%d: %s %s", p.M, p.Name, value))
	}
	if len(texts) > 4 { // a polynomial
		texts = []string{texts[0], texts[1], "...", texts[len(texts)-1]}
	}
	return strings.Join(texts, ", ")
}

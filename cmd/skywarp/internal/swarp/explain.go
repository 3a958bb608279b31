package swarp

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Steps returns all, in the order that they run.
func (j *Job) Steps() []*Step {
	if j.Coadd == nil {
		return j.Resampled
	}
	return append(slices.Clip(j.Resampled), j.Coadd)
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

func shellWords(words ...string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// Script returns the shell commands that give the job's pixels. Any text that they need comes first, in a here-document.
func (j *Job) Script() string {
	var b strings.Builder
	document := func(command, content string) {
		end := "EOF"
		for strings.Contains(content, end) {
			end += "_"
		}
		fmt.Fprintf(&b, "%s <<'%s'\n%s\n%[2]s\n", command, end, strings.TrimSuffix(content, "\n"))
	}
	for _, text := range j.Texts {
		document("cat > "+shellWords(text.Path), text.Content)
	}
	for _, step := range j.Steps() {
		fmt.Fprintln(&b, "skywarp mosaic", shellWords(step.Arguments()...))
	}
	switch {
	case len(j.Steps()) > 0:
	case j.grid.flags != nil:
		fmt.Fprintln(&b, "skywarp grid", shellWords(j.grid.flags...))
	default:
		document("skywarp grid --like /dev/stdin", j.grid.cards.String())
	}
	return b.String()
}

// mends puts SWarp's keywords for the flags that the mosaic's messages name.
var mends = strings.NewReplacer(
	"mosaic --method exact", "mosaic --method exact",
	"--flux-scale-key none", "-FSCALE_KEYWORD NONE",
	"--zero-point-key or --flux-scale-key", "FSCALE_KEYWORD or FSCALE_DEFAULT",
	"--flux-scale-key", "FSCALE_KEYWORD",
	"--no-head", "-HEADER_SUFFIX .none",
	"--conserve flux", "-FSCALASTRO_TYPE VARIABLE",
	"--fixed-area", "-FSCALASTRO_TYPE FIXED",
	"--conserve brightness", "-FSCALASTRO_TYPE NONE",
	"--method exact or --method adaptive", "a larger OVERSAMPLING",
	"--method exact", `"skywarp mosaic --method exact"`,
	"--oversample", "OVERSAMPLING",
	" or have a WCS of its own", "",
	"; --no-distortion turns distortions off", "",
	"--weight-map or --weight-noise", "WEIGHT_TYPE",
	"--center", "CENTER",
	"--scale", "PIXEL_SCALE",
	"--size", "IMAGE_SIZE",
	"--memory", "MEM_MAX",
	"; mend them, or go on without them by --skip-bad", "",
)

// Respell puts a message of the mosaic command's in SWarp's terms.
func Respell(message string) string { return mends.Replace(message) }

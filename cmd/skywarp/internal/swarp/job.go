package swarp

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
)

// Job is what the settings come to.
type Job struct {
	// Resampled has a step for each input that is written by itself. Coadd is nil if they are not combined.
	Resampled []*Step
	Coadd     *Step
	// Texts are the files that the steps' arguments name, and that must be written first.
	Texts []Text
	// Products are written as they stand: a header without pixels, and the XML. A path of "" is standard output.
	Products []Text
	// Sources are the images and the weight maps that the settings name, which no output may replace.
	Sources []string

	grid grid
}

// Step is one run of the mosaic command.
type Step struct {
	// Image and Weight name the outputs. Weight may be empty.
	Image, Weight string
	// Images is the number of them in the input files.
	Images int
	// InputCards and OutputCards are as in mosaic.Options. They change no pixel.
	InputCards  func(input int, h *fits.Header)
	OutputCards func(h *fits.Header)

	inputs, flags []string
}

// Text is a small file.
type Text struct{ Path, Content string }

// Arguments returns those of the mosaic command.
func (s *Step) Arguments() []string {
	args := append(slices.Clone(s.inputs), "--output", s.Image)
	if s.Weight != "" {
		args = append(args, "--weight-out", s.Weight)
	}
	return append(args, s.flags...)
}

// translation is a job in the making.
type translation struct {
	*Settings
	job        *Job
	inputs     []input
	prefix     string      // of the names of the job's texts
	extra      []fits.Card // from the output's text header
	method     string
	oversample int
	// weightMaps names each input file's, unless weightMap names them all.
	weightMap  string
	weightMaps []string
}

// Translate reads the inputs' headers and makes the job. Its texts are named in a folder or, if that is "", after the output.
func (s *Settings) Translate(ctx context.Context, folder string) (*Job, error) {
	warn, told := s.Warn, map[string]bool{}
	s.Warn = func(message string) { // the steps share most of their settings
		if !told[message] {
			warn(message)
		}
		told[message] = true
	}
	t := &translation{Settings: s, job: &Job{Sources: slices.Concat(s.Inputs, s.values["WEIGHT_IMAGE"])}, prefix: filepath.Join(folder, "swarp")}
	if folder == "" {
		t.prefix = beside(s.text("IMAGEOUT_NAME"), "")
	}
	var err error
	if t.inputs, err = s.openInputs(ctx); err != nil {
		return nil, err
	}
	if t.job.grid, t.extra, err = s.outputGrid(t.inputs); err != nil {
		return nil, err
	}
	add := t.addSteps
	if s.is("HEADER_ONLY") {
		add = t.addHeader
	}
	if err := add(); err != nil {
		return nil, err
	}
	if name := s.text("XML_NAME"); s.is("WRITE_XML") && name != os.DevNull {
		if name == "STDOUT" {
			name = ""
		}
		t.job.Products = append(t.job.Products, Text{name, t.votable()})
	}
	return t.job, nil
}

// asPath keeps the mosaic command from taking a file's name for a flag, a list or a stream.
func asPath(name string) string {
	if strings.IndexAny(name, "-@") == 0 {
		return "./" + name
	}
	return name
}

func (t *translation) addText(ending, content string) string {
	path := asPath(t.prefix + ending)
	t.job.Texts = append(t.job.Texts, Text{path, content})
	return path
}

func (t *translation) addList(ending string, entries []string) string {
	return "@" + t.addText(ending, strings.Join(entries, "\n")+"\n")
}

func (t *translation) addSteps() error {
	if err := t.chooseMethod(); err != nil {
		return err
	}
	if err := t.findWeightMaps(); err != nil {
		return err
	}
	for i := 0; !t.is("RESAMPLE") && i < len(t.inputs); i++ {
		if _, err := t.inputs[i].placeOn(t.job.grid.WCS); err != nil {
			return err
		}
	}
	if t.is("RESAMPLE") && !(t.is("COMBINE") && t.is("DELETE_TMPFILES")) {
		if err := t.addResampled(); err != nil {
			return err
		}
	}
	if !t.is("COMBINE") {
		return nil
	}
	return t.addCoadd()
}

// Longer lists go in a file, which keeps the command readable and within the system's limit.
const mostInline = 20

func (t *translation) addCoadd() error {
	step := &Step{Images: len(t.inputs), InputCards: t.inputCards(t.inputs), OutputCards: t.coaddCards}
	step.Image, step.Weight = asPath(t.text("IMAGEOUT_NAME")), asPath(t.text("WEIGHTOUT_NAME"))
	if step.Weight == os.DevNull {
		step.Weight = ""
	}
	for _, name := range []*string{&step.Image, &step.Weight} {
		if t.is("TILE_COMPRESS") && *name != "" {
			*name += ".fz"
		}
	}
	var maps []string
	for i, in := range t.inputs {
		if i > 0 && in.file == t.inputs[i-1].file {
			continue
		}
		if step.inputs = append(step.inputs, asPath(t.Inputs[in.file])); t.weightMaps != nil {
			maps = append(maps, t.weightMaps[in.file])
		}
	}
	if len(step.inputs) > mostInline {
		step.inputs = []string{t.addList(".inputs.txt", step.inputs)}
	}
	weightMap, gridFlags := t.weightMap, t.job.grid.flags
	if maps != nil {
		weightMap = t.addList(".weights.txt", maps)
	}
	if gridFlags == nil {
		gridFlags = []string{"--like", t.addText(".grid.txt", t.job.grid.cards.String())}
	}
	combining, err := t.combiningFlags()
	if err != nil {
		return err
	}
	reading, err := t.readingFlags(t.inputs, weightMap)
	step.flags, t.job.Coadd = slices.Concat(gridFlags, combining, reading), step
	return err
}

// addResampled gives each input the part of the grid that holds it.
func (t *translation) addResampled() error {
	folder, suffix := t.text("RESAMPLE_DIR"), t.text("RESAMPLE_SUFFIX")
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		return t.refuse("RESAMPLE_DIR", "there is no such folder; make it")
	}
	width, height := t.job.grid.Size()
	namesakes := map[string]int{}
	for i, in := range t.inputs {
		// Files of one name, from different folders, are told apart by a number.
		stem := beside(strings.TrimSuffix(filepath.Base(in.path), ".fz"), "")
		if i == 0 || in.path != t.inputs[i-1].path || in.hdu <= t.inputs[i-1].hdu {
			namesakes[stem]++
		}
		if n := namesakes[stem]; n > 1 {
			stem += fmt.Sprintf("_v%d", n)
		}
		if in.hdu > 0 {
			stem += fmt.Sprintf(".%04d", in.hdu)
		}
		part := boundsOn(t.job.grid.WCS, in)
		for axis, size := range [2]int{width, height} {
			const rim = 2 // pixels, below the input alone, as in SWarp
			part[axis] = span{max(1, math.Floor(part[axis].low+0.499)-rim), min(float64(size), math.Floor(part[axis].high+0.499))}
		}
		if part[0].length() < 0 || part[1].length() < 0 {
			t.warnf("%s misses the grid, and gets no %s", in, suffix)
			continue
		}
		weightMap := t.weightMap
		if t.weightMaps != nil {
			weightMap = t.weightMaps[in.file]
		}
		reading, err := t.readingFlags(t.inputs[i:i+1], weightMap)
		if err != nil {
			return err
		}
		like := t.addText("."+stem+".grid.txt", window(t.job.grid.cards, part).String())
		flags := []string{"--like", like, "--flux-scale-key", "none"}
		if t.isOfFlags() {
			flags = append(flags, "--combine", "or")
		}
		stem = asPath(filepath.Join(folder, stem))
		t.job.Resampled = append(t.job.Resampled, &Step{
			Image: stem + suffix, Weight: stem + beside(suffix, ".weight") + filepath.Ext(suffix), Images: 1,
			InputCards: t.inputCards(t.inputs[i : i+1]), OutputCards: t.resampledCards(&t.inputs[i], part),
			inputs: []string{asPath(in.String())}, flags: append(flags, reading...),
		})
	}
	if len(t.job.Resampled) == 0 {
		return fmt.Errorf("no input falls on the grid; mend CENTER, IMAGE_SIZE or %s", beside(t.text("IMAGEOUT_NAME"), t.text("HEADER_SUFFIX")))
	}
	return nil
}

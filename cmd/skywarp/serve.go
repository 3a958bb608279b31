package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/spelling"
	"github.com/skywarp/skywarp/cmd/skywarp/internal/viewer"
	"github.com/skywarp/skywarp/internal/base/machine"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/reproject"
)

type serveFlags struct {
	input   inputFlags
	machine machineFlags
	port    int
}

// skyInputFlags say how a sky image is read. The command that the page copies repeats them.
var skyInputFlags = []string{"hdu", "wcs-key", "no-distortion", "no-head", "linear-car", "column", "blank", "skip-bad"}

func newServeCommand() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve IN...",
		Short: "Explore images, mosaics, sky maps and panoramas in a browser",
		Long: `Serve prints an address to open in a browser, where the inputs can be dragged,
zoomed and read. It runs until it is interrupted.

Each IN is one layer, and the page can blink between them. It is an image, a cube,
a HEALPix map, a HiPS, or an equirectangular JPEG or PNG panorama. A folder, a
quoted pattern, an @list or a file of many chips is shown as their mean.

Only this machine can connect, and only with the token in the address. To look
from another, forward the port, as with ssh -L.`,
		Example: `  skywarp serve m31.fits
  skywarp serve night/
  skywarp serve before.fits after.fits
  skywarp serve survey.fits --port 8400 --memory 256MiB`,
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	addParsed(cmd, &f.port, "port", "N", "", "the port to listen on, at 127.0.0.1 (default any that is free)", wholeIn(0, 65535))
	f.input.registerMany(cmd)
	f.machine.register(cmd)
	return cmd
}

func (f *serveFlags) run(cmd *cobra.Command, args []string) error {
	var o reproject.Options
	defer f.machine.apply(cmd, &o)()
	// A server runs long enough for its heap to fill its share, so it leaves more room for mapped inputs.
	defer limitHeap(machine.Budget(o.Memory) / 6 * 5)()
	f.input.options.Threads = o.Threads
	// A port that is taken is found before the inputs are read, which may take long.
	listener, err := viewer.Listen(f.port)
	if err != nil {
		return fmt.Errorf("cannot listen on port %d: %w; choose another --port, or leave it out for a free one", f.port, err)
	}
	defer func() { _ = listener.Close() }() // the server closes it too

	layers, subjects := make([]viewer.Layer, len(args)), make([]scene.Subject, len(args))
	for i, arg := range args {
		if layers[i], subjects[i], err = f.open(cmd, arg); err != nil {
			return err
		}
	}
	if err := checkPanoramas(cmd, subjects, o.Memory); err != nil {
		return err
	}
	scenes, err := scene.Open(cmd.Context(), subjects, scene.Options{Threads: o.Threads, Memory: o.Memory, Progress: o.Progress, Warn: o.Warn})
	if err != nil {
		return err
	}
	for i := range layers {
		layers[i].Scene = scenes[i]
	}
	aliases := strings.NewReplacer(messagesOf(cmd).aliases...)
	server := viewer.New(layers, func(text string) string { return spelling.Respell(remote.Redact(aliases.Replace(text))) })
	if _, err := fmt.Fprintln(cmd.OutOrStdout(), server.Address(listener)); err != nil {
		return err
	}
	if m := messagesOf(cmd); !m.quiet && isTerminal(m.stderr) {
		m.report("open this address in a browser; Ctrl-C stops the server")
	}
	return server.Serve(cmd.Context(), listener, o.Warn)
}

// open reads one argument. It knows a panorama by its content.
func (f *serveFlags) open(cmd *cobra.Command, arg string) (viewer.Layer, scene.Subject, error) {
	layer := viewer.Layer{Name: arg}
	panorama, err := readPanorama(arg)
	if err == nil {
		warnIfStretched(cmd, arg, panorama)
		layer.Command = []string{"view", asOperand(cmd, arg)}
		return layer, scene.Subject{Panorama: panorama}, nil
	} else if !errors.Is(err, errNotPanorama) {
		return layer, scene.Subject{}, fmt.Errorf("%s: %w", arg, err)
	}
	inputs, err := f.input.openAll(cmd, []string{arg})
	if err != nil {
		return layer, scene.Subject{}, err
	}
	var subject scene.Subject
	for _, in := range inputs {
		subject.Inputs = append(subject.Inputs, in)
	}
	// The page shows the values as they are stored, so its mosaic is scaled by no keyword.
	if layer.Command = []string{"mosaic", asOperand(cmd, arg), "--flux-scale-key", "none"}; len(inputs) == 1 {
		layer.Command = []string{"reproject", asOperand(cmd, inputs[0].String())}
	}
	for _, name := range skyInputFlags {
		if flag := cmd.Flag(name); flag.Changed && (name != "skip-bad" || len(inputs) > 1) {
			layer.Command = append(layer.Command, "--"+name+"="+flag.Value.String())
		}
	}
	return layer, subject, nil
}

// asOperand returns a name that another command would take for the same input.
func asOperand(cmd *cobra.Command, name string) string {
	if strings.HasPrefix(name, "-") {
		return "." + string(os.PathSeparator) + name
	}
	for i, aliases := 0, messagesOf(cmd).aliases; i < len(aliases); i += 2 {
		name = strings.Replace(name, aliases[i], "-", 1)
	}
	return remote.Plain(name)
}

// checkPanoramas refuses flags that no input can use, and warns if the panoramas alone outgrow the memory.
func checkPanoramas(cmd *cobra.Command, subjects []scene.Subject, memory int64) error {
	bytes, hasSky := int64(0), false
	for _, s := range subjects {
		if s.Panorama == nil {
			hasSky = true
		} else {
			// It is held as it was decoded, and then copied.
			bytes += 8 * int64(s.Panorama.Bounds().Dx()) * int64(s.Panorama.Bounds().Dy())
		}
	}
	for _, name := range skyInputFlags {
		if !hasSky && cmd.Flags().Changed(name) {
			return usageErrorf("--%s is for a sky image, and every input is a panorama; leave it out", name)
		}
	}
	if bytes > machine.Budget(memory)/2 {
		warn(cmd, fmt.Sprintf("a panorama is held whole, and these take up to %d MiB, which is more than --memory leaves them; raise it, or shrink them", bytes>>20))
	}
	return nil
}

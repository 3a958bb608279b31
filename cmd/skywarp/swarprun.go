package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/swarp"
	"github.com/skywarp/skywarp/internal/base/atomicfile"
	"github.com/skywarp/skywarp/internal/sky/outputs"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

// swarpRun carries out a job's steps. If one fails, none of their outputs appears.
type swarpRun struct {
	cmd      *cobra.Command
	job      *swarp.Job
	settings *swarp.Settings
}

func (r *swarpRun) run() error {
	if err := r.checkNames(); err != nil {
		return err
	}
	for _, text := range r.job.Texts {
		if err := os.WriteFile(text.Path, []byte(text.Content), 0o600); err != nil {
			return err
		}
	}
	var products []*atomicfile.File
	printed := ""
	for _, product := range r.job.Products {
		if product.Path == "" {
			printed += product.Content
			continue
		}
		f, err := atomicfile.Create(product.Path, true)
		if err != nil {
			return err
		}
		defer f.Abort()
		if _, err := f.WriteString(product.Content); err != nil {
			return f.Describe(err)
		}
		products = append(products, f)
	}
	if err := r.runSteps(); err != nil {
		return err
	}
	if err := atomicfile.Commit(products...); err != nil {
		return err
	}
	_, err := fmt.Fprint(r.cmd.OutOrStdout(), printed)
	return err
}

// checkNames looks at all the steps together, as one must not write what another reads or writes.
func (r *swarpRun) checkNames() error {
	var names []string
	for _, step := range r.job.Steps() {
		names = append(names, step.Image, step.Weight)
	}
	for _, product := range r.job.Products {
		names = append(names, product.Path)
	}
	return outputs.Check(names, r.job.Sources, true)
}

// runSteps holds the resampled inputs in a hidden folder until the last step is done.
func (r *swarpRun) runSteps() (err error) {
	var held string
	if len(r.job.Resampled) > 0 {
		if held, err = os.MkdirTemp(filepath.Dir(r.job.Resampled[0].Image), ".skywarp-"); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(held)) }()
	}
	holding := func(path string) string { return filepath.Join(held, filepath.Base(path)) }
	var done []string
	for _, step := range r.job.Resampled {
		hidden := *step
		hidden.Image, hidden.Weight = holding(step.Image), holding(step.Weight)
		if err := r.runStep(&hidden); err != nil {
			return err
		}
		done = append(done, step.Image, step.Weight)
	}
	if r.job.Coadd != nil {
		if err := r.runStep(r.job.Coadd); err != nil {
			return err
		}
	}
	for _, path := range slices.Backward(done) { // an image then never stands without its weight
		if err := os.Rename(holding(path), path); err != nil {
			return err
		}
	}
	return nil
}

// runStep goes through the mosaic command's own flags, so that what --explain prints is what runs.
func (r *swarpRun) runStep(step *swarp.Step) error {
	var f mosaicFlags
	cmd := &cobra.Command{Use: "swarp"}
	cmd.SetContext(r.cmd.Context())
	if cmd.SetErr(r.cmd.ErrOrStderr()); r.settings.Quiet() {
		cmd.SetErr(io.Discard) // which hides the progress, and not the warnings
	}
	f.register(cmd)
	if err := cmd.ParseFlags(step.Arguments()); err != nil {
		return err
	}
	// SWarp goes on past an input that is blank, but not past one that it cannot read.
	skipsBlanks := f.input.skipBad
	f.input.skipBad = false
	return f.run(cmd, cmd.Flags().Args(), func(m *mosaicJob) error {
		if len(m.inputs) != step.Images {
			return fmt.Errorf("%d of the inputs are the weight maps of others; leave them out", step.Images-len(m.inputs))
		}
		m.options.InputCards, m.options.OutputCards, m.options.SkipBad = step.InputCards, step.OutputCards, skipsBlanks
		return mosaic.ToFile(cmd.Context(), m.inputs, m.grid, f.output, m.options)
	})
}

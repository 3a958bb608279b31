// Command cycles estimates how much faster the NEON kernels are than their compiled Go twins, with no arm64 at hand.
// It runs each kernel's benchmark once under qemu, and gives the instructions that were executed to llvm-mca.
// That model has no caches and mispredicts no branch. Run it from the top of the checkout:
//
//	go run ./tools/cycles [-cores NAME,NAME] [PATTERN]
//
// A regular expression chooses among the kernels.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

var (
	packages = []string{"./fits/internal/pixels", "./fits/internal/tile", "./reproject/internal/kernel"}
	models   = flag.String("cores", "neoverse-n1,neoverse-v1,neoverse-v2,apple-m1", "llvm-mca's names for the cores; the default is those of Graviton 2 to 4, and Apple's")
	llvm     = flag.String("llvm", "-19", "the suffix of LLVM's commands")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	dir, err := os.MkdirTemp("", "skywarp-cycles-")
	if err == nil {
		err = printTable(dir)
		_ = os.RemoveAll(dir)
	}
	if err != nil {
		log.Fatal("cycles: ", err)
	}
}

func printTable(dir string) error {
	cores := strings.Split(*models, ",")
	fmt.Printf("| Kernel: Go / NEON | %s |\n|---|%s\n", strings.Join(cores, " | "), strings.Repeat("---|", len(cores)))
	for _, name := range packages {
		twins, err := traceKernels(dir, name, "purego")
		if err != nil {
			return err
		}
		vectors, err := traceKernels(dir, name, "")
		if err != nil {
			return err
		}
		for i, twin := range twins {
			fmt.Printf("| %s |", twin.name)
			for _, core := range cores {
				var cycles [2]float64
				for k, t := range []*trace{twin, vectors[i]} {
					if cycles[k], err = t.cyclesPerElement(core); err != nil {
						return err
					}
				}
				// The ratio is rounded down, so that it claims no gain that was not reached.
				fmt.Printf(" %.3g / %.3g = %.1f× |", cycles[0], cycles[1], math.Floor(10*cycles[0]/cycles[1])/10)
			}
			fmt.Println()
		}
	}
	return nil
}

func output(stdin string, words ...string) (string, error) {
	var messages strings.Builder
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Env, cmd.Stdin, cmd.Stderr = append(os.Environ(), "GOARCH=arm64", "GOOS=linux"), strings.NewReader(stdin), &messages
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%.1000s", words[0], err, messages.String())
	}
	return string(out), err
}

// trace is the instructions of one run of a kernel.
type trace struct {
	name     string
	elements float64
	code     strings.Builder
}

var totalCycles = regexp.MustCompile(`Total Cycles: +(\d+)`)

func (t *trace) cyclesPerElement(core string) (float64, error) {
	report, err := output("top:\n"+t.code.String(), "llvm-mca"+*llvm, "-mtriple=aarch64", "-mcpu="+core, "-iterations=1", "-all-views=0", "-summary-view")
	if err != nil {
		return 0, err
	}
	cycles, err := strconv.ParseFloat(append(totalCycles.FindStringSubmatch(report), "", "")[1], 64)
	return cycles / t.elements, err
}

var benchmarkLine = regexp.MustCompile(`(?m)^BenchmarkKernels/(\w+).*\s([\d.]+) elements`)

// traceKernels runs a package's BenchmarkKernels, which calls mark before and after each kernel.
func traceKernels(dir, name, tags string) (traces []*trace, err error) {
	binary, logFile := filepath.Join(dir, "kernels"), filepath.Join(dir, "log")
	if _, err := output("", "go", "test", "-c", "-tags", tags, "-o", binary, name); err != nil {
		return nil, err
	}
	p, err := disassemble(binary)
	if err != nil {
		return nil, err
	}
	results, err := output("", "qemu-aarch64", "-singlestep", "-d", "exec,nochain", "-dfilter", "0x"+p.first+"..0x"+p.last, "-D", logFile,
		binary, "-test.run=^$", "-test.bench=^BenchmarkKernels$/("+flag.Arg(0)+")", "-test.benchtime=1x")
	if err != nil {
		return nil, err
	}
	for _, result := range benchmarkLine.FindAllStringSubmatch(results, -1) {
		elements, _ := strconv.ParseFloat(result[2], 64) // the pattern has checked it
		traces = append(traces, &trace{name: result[1], elements: elements})
	}
	text, err := os.ReadFile(logFile)
	marks := 0
	for line := range strings.Lines(string(text)) {
		// A line of the log has its address between the first two slashes.
		_, line, _ = strings.Cut(line, "/")
		address, _, _ := strings.Cut(strings.TrimLeft(line, "0"), "/")
		if address == p.mark {
			marks++
		} else if marks%2 == 1 && marks/2 < len(traces) {
			traces[marks/2].code.WriteString(p.instructions[address])
		}
	}
	if err == nil && marks != 2*len(traces) {
		err = fmt.Errorf("%s: %d marks for %d kernels", name, marks, len(traces))
	}
	return traces, err
}

// program is our own part of a binary. Addresses are in hexadecimal.
type program struct {
	instructions      map[string]string
	first, last, mark string
}

var (
	target = regexp.MustCompile(`0x[0-9a-f]+ <.*`)
	// The model takes a call to last 100 cycles, where the trace has what it really does.
	call = regexp.MustCompile(`^(bl|blr|br|ret)\b.*`)
)

func disassemble(binary string) (p program, err error) {
	listing, err := output("", "llvm-objdump"+*llvm, "-d", "--no-show-raw-insn", "--no-print-imm-hex", binary)
	p.instructions = map[string]string{}
	ours := false
	for line := range strings.Lines(listing) {
		line = strings.TrimSpace(line)
		if address, symbol, isStart := strings.Cut(line, " <"); isStart && strings.HasSuffix(line, ">:") {
			if ours = strings.Contains(symbol, "/skywarp/"); strings.HasSuffix(symbol, ".mark>:") {
				p.mark = strings.TrimLeft(address, "0")
			}
		} else if address, text, isCode := strings.Cut(line, ":"); ours && isCode {
			p.instructions[address] = call.ReplaceAllString(target.ReplaceAllString(strings.TrimSpace(text), "top"), "b top") + "\n"
			if p.last = address; p.first == "" {
				p.first = address
			}
		}
	}
	return p, err
}

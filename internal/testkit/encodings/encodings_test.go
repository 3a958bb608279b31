// Package encodings holds the instructions that our generators encode by themselves to a disassembler.
package encodings

import (
	"encoding/binary"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

var (
	encoded      = regexp.MustCompile(`WORD \$0x([0-9a-f]{8})(?: // (.*))?`)
	disassembled = regexp.MustCompile(`(?m)^ *[0-9a-f]+:\t[0-9a-f]{8} \t(.*)$`)
)

func TestEachNEONEncodingIsWhatItsCommentSays(t *testing.T) {
	var code []byte
	var comments []string
	err := filepath.WalkDir(testenv.Root(), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, "_arm64.s") {
			return err
		}
		text, err := os.ReadFile(path)
		for _, line := range encoded.FindAllStringSubmatch(string(text), -1) {
			word, _ := strconv.ParseUint(line[1], 16, 32) // the pattern has checked it
			code, comments = binary.LittleEndian.AppendUint32(code, uint32(word)), append(comments, line[2])
		}
		return err
	})
	file := filepath.Join(t.TempDir(), "code")
	if err != nil || os.WriteFile(file, code, 0o600) != nil || len(comments) == 0 {
		t.Fatalf("%d encodings: %v", len(comments), err)
	}
	lines := disassembled.FindAllStringSubmatch(testenv.Run(t, "aarch64-linux-gnu-objdump", "-D", "-b", "binary", "-m", "aarch64", file), -1)
	if len(lines) != len(comments) {
		t.Fatalf("%d instructions for %d encodings", len(lines), len(comments))
	}
	for i, line := range lines {
		if got := strings.Join(strings.Fields(line[1]), " "); got != comments[i] {
			t.Fatalf("%x is %q, and its comment %q", code[4*i:][:4], got, comments[i])
		}
	}
}

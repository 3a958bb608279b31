package hips

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io"
	"reflect"
	"runtime"
	"slices"

	"github.com/skywarp/skywarp/internal/base/abspath"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/base/version"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// fingerprint is a hash of all that decides the tiles. Only a run that has the same one may resume.
func (s *survey) fingerprint(bands [][]*reproject.Input) string {
	sum := sha256.New()
	fmt.Fprintln(sum, version.String(), runtime.GOARCH, s.order, slices.Index(bands[0], s.Reference))
	o := s.Options
	o.Order, o.Reference, o.Properties, o.Overwrite, o.Threads, o.Memory, o.MaxPixels = nil, nil, nil, false, 0, 0, 0
	describe(sum, reflect.ValueOf(o))
	for _, inputs := range bands {
		fmt.Fprintln(sum, len(inputs))
		for _, in := range source.Of(inputs...) {
			if len(in.Files) == 0 {
				fmt.Fprintln(sum, rand.Text()) // nothing tells whether an image in memory is the same
			}
			for _, file := range in.Files {
				if file.Path = remote.Plain(file.Path); !remote.IsURL(file.Path) {
					file.Path, _ = abspath.Of(file.Path) // only a working folder that is gone could fail it
				}
				describe(sum, reflect.ValueOf(file))
			}
			own := *in.Options
			own.Threads, own.KeepWCS = 0, false
			describe(sum, reflect.ValueOf(own))
			fmt.Fprintln(sum, in.HDU, in.Part())
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}

// describe writes a value without its functions and addresses. An option that is added later is so covered too.
func describe(w io.Writer, v reflect.Value) {
	switch v.Kind() {
	case reflect.Func:
	case reflect.Pointer:
		describe(w, v.Elem())
	case reflect.Struct:
		for i := range v.NumField() {
			describe(w, v.Field(i))
		}
	default:
		fmt.Fprintf(w, "%#v\n", v)
	}
}

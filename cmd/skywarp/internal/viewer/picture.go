package viewer

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"image"
	"net/http"
	"strconv"
	"time"

	"github.com/skywarp/skywarp/internal/sky/scene"
)

// pictureHead comes before a picture's pixels.
type pictureHead struct {
	Width     int             `json:"width"`
	Height    int             `json:"height"`
	Legend    scene.Legend    `json:"legend"`
	Graticule []scene.Curve   `json:"graticule"`
	Limb      [][]scene.Point `json:"limb"`
	Outlines  [][]scene.Point `json:"outlines"`
}

// servePicture answers with the length of a head, in four bytes from the least, the head as JSON, and then RGBA rows.
// They are not compressed, since on loopback that takes longer than it saves.
func (s *Server) servePicture(w http.ResponseWriter, q *request) error {
	const mostCoarse, slowestReader = 8, 30 * time.Second
	look := scene.Look{Slice: q.slice(), Draft: q.isOn("draft"), Tone: scene.Tone{
		Limits: q.values.Get("limits"), Min: q.limit("min"), Max: q.limit("max"), Stretch: q.values.Get("stretch"), ColorMap: q.values.Get("colormap"),
	}}
	coarse, graticule, outlines := q.whole("coarse", 1, mostCoarse), q.isOn("graticule"), q.isOn("outlines")
	if q.err != nil {
		return q.err
	}
	// A coarse picture has the same middle, and fewer and larger pixels. Its lines are still those of the whole view.
	v := q.projected()
	v.Width, v.Height, v.Scale = (v.Width+coarse-1)/coarse, (v.Height+coarse-1)/coarse, v.Scale*float64(coarse)
	if v.Width*v.Height > mostPixels {
		return fmt.Errorf("%d×%d is more than the %d pixels that a picture may have", v.Width, v.Height, mostPixels)
	}
	whole, err := q.camera()
	if err != nil {
		return err
	}
	drawn := whole
	if coarse > 1 {
		if drawn, err = q.layer.Scene.Camera(v); err != nil {
			return err
		}
	}
	head := pictureHead{Width: v.Width, Height: v.Height}
	picture, release, err := s.easel.draw(q.ctx, v.Width, v.Height, func(dst *image.RGBA) (err error) {
		head.Legend, err = drawn.Draw(q.ctx, dst, look)
		return err
	})
	if err != nil {
		return err
	}
	defer release()
	head.Legend.Unit, head.Legend.Caption, head.Limb = s.text(head.Legend.Unit), s.text(head.Legend.Caption), whole.Limb()
	if graticule {
		head.Graticule = whole.Graticule()
	}
	if outlines {
		head.Outlines = whole.Outlines()
	}
	text, err := json.Marshal(head)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Length", strconv.Itoa(4+len(text)+len(picture.Pix)))
	// A reader that stalls must not keep the buffer. A write fails only if the browser has gone.
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(slowestReader))
	_, _ = w.Write(append(binary.LittleEndian.AppendUint32(nil, uint32(len(text))), text...))
	_, _ = w.Write(picture.Pix)
	_ = control.SetWriteDeadline(time.Time{})
	return nil
}

// easel bounds the memory of pictures, however many are asked for. One is drawn while another is sent.
type easel struct {
	buffers chan []byte
	drawing chan struct{}
}

func newEasel() *easel {
	e := &easel{buffers: make(chan []byte, 2), drawing: make(chan struct{}, 1)}
	for range cap(e.buffers) {
		e.buffers <- nil
	}
	return e
}

// draw waits its turn, and returns a picture that is the caller's until it is released.
func (e *easel) draw(ctx context.Context, width, height int, paint func(*image.RGBA) error) (picture *image.RGBA, release func(), err error) {
	var buffer []byte
	select {
	case buffer = <-e.buffers:
	case <-ctx.Done():
		return nil, nil, ctx.Err()
	}
	// This also runs if paint panics, which the HTTP server survives.
	defer func() {
		if release == nil {
			e.buffers <- buffer
		}
	}()
	select {
	case e.drawing <- struct{}{}:
		defer func() { <-e.drawing }()
	case <-ctx.Done():
		return nil, nil, ctx.Err()
	}
	size := 4 * width * height
	if cap(buffer) < size {
		buffer = make([]byte, size)
	}
	picture = &image.RGBA{Pix: buffer[:size], Stride: 4 * width, Rect: image.Rect(0, 0, width, height)}
	if err := paint(picture); err != nil {
		return nil, nil, err
	}
	return picture, func() { e.buffers <- buffer }, nil
}

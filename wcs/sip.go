package wcs

import (
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/internal/distort"
)

var (
	sipTerm        = lazy.Compile(`^([AB])_(\d{1,3})_(\d{1,3})$`)
	sipInverseCard = lazy.Compile(`^[AB]P_(ORDER|\d+_\d+)$`)
)

func (r *reader) announcesSIP() bool {
	return r.lon.Suffix == "SIP" || r.lat.Suffix == "SIP"
}

func (r *reader) hasSIP() bool {
	for card := range r.header.All() {
		if (strings.HasPrefix(card.Key, "A") || strings.HasPrefix(card.Key, "B")) && sipTerm.MatchString(card.Key) {
			return true
		}
	}
	return false
}

func (r *reader) readSIP(k *keywords) {
	for card := range r.header.All() {
		if value, ok := wcskeys.Number(card.Value); ok && value*0 == 0 && sipInverseCard.MatchString(card.Key) {
			k.sipInverse = append(k.sipInverse, card)
		}
	}
	switch {
	case !r.hasSIP() && r.header.Has("AP_ORDER") && !r.header.Has("A_ORDER"):
		r.fail(r.named("AP_ORDER"), "SIP needs its forward coefficients A and B too; %s", turnOff)
	case !r.hasSIP():
		r.warn("CTYPE names SIP, but there are no coefficients, so there is no distortion")
		k.polynomial, k.sipInverse = "", nil
	case k.axes != [2]int{1, 2}:
		r.fail(r.named("A_ORDER"), "SIP distorts axes 1 and 2, but the celestial axes are %d and %d; %s", k.axes[0], k.axes[1], turnOff)
	default:
		k.field = distort.Field{U: r.sipPolynomial("A").Plus(1, plainX), V: r.sipPolynomial("B").Plus(1, plainY)}
	}
}

func (r *reader) sipPolynomial(letter string) *distort.Polynomial {
	p := &distort.Polynomial{}
	orderCard := r.named(letter + "_ORDER")
	if orderCard.Value == nil {
		r.fail(orderCard, "is missing, though there are SIP coefficients; add it, or use `Options.NoDistortion`")
	}
	order := r.whole(orderCard, distort.MaxDegree)
	var beyond []string
	for card := range r.header.All() {
		parts := sipTerm.FindStringSubmatch(card.Key)
		if parts == nil || parts[1] != letter {
			continue
		}
		i, _ := strconv.Atoi(parts[2])
		j, _ := strconv.Atoi(parts[3])
		if value := r.finite(card); i+j <= order {
			p[i][j] = value
		} else if value != 0 {
			beyond = append(beyond, card.Key)
		}
	}
	r.warnAbout(beyond, "ignored, since %s", cardText(orderCard.Key, order))
	return p
}

func (k *keywords) writeSIP(h *fits.Header) {
	write := func(letter string, p *distort.Polynomial) {
		// astropy skips a SIP of lower order.
		h.Set(letter+"_ORDER", max(p.Degree(), 2), "order of the SIP polynomial")
		for i, j := range p.Terms {
			h.Set(indexed(letter+"_", i, j), p[i][j], "")
		}
	}
	write("A", k.field.U.Plus(-1, plainX))
	write("B", k.field.V.Plus(-1, plainY))
	h.Append(k.sipInverse...)
}

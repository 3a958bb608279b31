package proj_test

import (
	"errors"
	"math"
	"reflect"
	"testing"

	"github.com/skywarp/skywarp/wcs/proj"
)

func TestImpossibleParametersAreRefused(t *testing.T) {
	for _, c := range []struct {
		code string
		pv   parameters
		m    int
	}{
		{"AZP", parameters{1: -1}, 1},
		{"AZP", parameters{2: 90}, 2},
		{"AZP", parameters{2: math.NaN()}, 2},
		{"SZP", parameters{1: -2, 3: 30}, 1},
		{"NCP", nil, 2},
		{"NCP", parameters{2: math.Inf(1)}, 2},
		{"ZPN", nil, 1},
		{"ZPN", parameters{1: 0, 2: 1}, 1},
		{"ZPN", parameters{0: -4, 1: 1}, 0},
		{"AIR", parameters{1: -90}, 1},
		{"CYP", parameters{2: 0}, 2},
		{"CYP", parameters{1: -2, 2: 2}, 1},
		{"CYP", parameters{1: -1, 2: 2}, 1},
		{"CEA", parameters{1: 0}, 1},
		{"CEA", parameters{1: 1.5}, 1},
		{"COP", nil, 1},
		{"COE", parameters{1: 0}, 1},
		{"COD", parameters{1: 91}, 1},
		{"COD", parameters{1: 45, 2: 90}, 2},
		{"COO", parameters{1: -90}, 1},
		{"COO", parameters{1: 60, 2: 30}, 2},
		{"BON", nil, 1},
		{"BON", parameters{1: -100}, 1},
		{"HPX", parameters{1: 0}, 1},
		{"HPX", parameters{2: 2.5}, 2},
	} {
		p, err := proj.New(c.code, c.pv)
		var refused *proj.ParameterError
		if p != nil || !errors.As(err, &refused) || refused.M != c.m || refused.Code != c.code {
			t.Errorf("New(%s, %v) = %v, %v; want parameter %d refused", c.code, c.pv, p, err, c.m)
		}
	}
}

func TestUnknownCode(t *testing.T) {
	if _, err := proj.New("XYZ", nil); !errors.Is(err, proj.ErrUnknown) {
		t.Errorf("New(XYZ) gives %v", err)
	}
	if info, ok := proj.Lookup("XYZ"); ok {
		t.Errorf("Lookup(XYZ) gives %v", info)
	}
}

func TestDefaultsAndUnusedParameters(t *testing.T) {
	for _, info := range proj.All() {
		least, spelled := parameters{}, parameters{-1: 7, 99: math.NaN()}
		for _, p := range info.Parameters {
			spelled[p.M] = p.Default
			if p.Required {
				least[p.M], spelled[p.M] = 30, 30
			}
		}
		want, err := proj.New(info.Code, least)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := proj.New(info.Code, spelled); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("New(%s, %v) = %v, %v; want %v", info.Code, spelled, got, err, want)
		}
	}
}

func TestCallersCannotChangeTheCatalogue(t *testing.T) {
	proj.All()[0].Parameters[0].Name = "changed"
	if info, _ := proj.Lookup(proj.All()[0].Code); info.Parameters[0].Name == "changed" {
		t.Error("All shares its parameters")
	}
}

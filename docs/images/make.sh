#!/usr/bin/env bash
# Draws the pictures that docs/pictures.md and the README show.
set -euo pipefail

images=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
go -C "$images/../.." build -o "$scratch/" ./cmd/skywarp
PATH=$scratch:$PATH
cd "$scratch"
ln -s "$images/../../testdata/field" field
figure=(--overwrite --dpi 110)

skywarp mosaic field -o mosaic.fits --method lanczos3
skywarp preview mosaic.fits -o "$images/mosaic.png" "${figure[@]}" --title ""

skywarp mosaic field -o galaxy.fits --method lanczos3 --center 202.5 47.2 --size 540x400 --scale 1.5arcsec
go -C "$images" run companions.go "$scratch"
skywarp preview galaxy.fits -o "$images/figure.png" "${figure[@]}" --title "" --colormap gray_r \
  --contour radio.fits --levels 1.5,3,6 --show-beam --markers stars.csv --marker-labels \
  --scale-bar 2arcmin --bar-label "Surface brightness ({unit})"
skywarp preview i.fits r.fits g.fits -o "$images/rgb.png" "${figure[@]}" --no-graticule --scale-bar auto
skywarp preview cube.fits -o "$images/cube.png" "${figure[@]}" --title "" --figure-size 5 \
  --collapse integral --stretch linear --show-beam

skywarp reproject cube.fits -o coarse.fits --channels 345km/s,60km/s,5
skywarp preview coarse.fits -o "$images/channels.png" --overwrite --dpi 72 --title "" --figure-size 5 --plane 4 --stretch linear
go -C "$images" run pointings.go "$scratch"
skywarp mosaic east.fits middle.fits west.fits -o linear.fits --beam common --primary-beam .pb.fits
skywarp preview linear.fits -o "$images/linear.png" --overwrite --dpi 80 --title "" --show-beam --no-graticule

skywarp coverage field -o "$images/coverage.png" "${figure[@]}" --labels

# A survey's worth of headers, cut from a coarse image of the whole sky.
skywarp coverage field --depth-map sky.fits --allsky --proj CAR --size 36x18
mkdir survey
add_frame() {
  skywarp reproject sky.fits -o "survey/$1_$2_$3.fits" --frame "$1" --center "$2" "$3" --scale "$4" --size 2
}
for lon in $(seq 0 12 348); do
  add_frame ecliptic "$lon" -30 7.5deg
  add_frame ecliptic "$((lon + 6))" -42 7deg
done
for lon in 0 60 120 180 240 300; do
  add_frame icrs "$lon" 72 13deg
  add_frame galactic "$((lon + 20))" 25 1arcmin
done
add_frame icrs 180 20 12deg
skywarp coverage survey -o "$images/allsky.png" "${figure[@]}" --allsky --frame icrs --galactic-plane --ecliptic

skywarp coverage survey --depth-map patch.fits --proj TAN --frame icrs --center 170 -10 --scale 10arcmin --size 700x600
skywarp reproject patch.fits --blank 0 -o wide.fits --allsky --proj AIT --center 110 0 --size 1200x600 --mask mask.fits
skywarp preview mask.fits -o "$images/mask.png" "${figure[@]}" --title ""

go -C "$images" run polarised.go "$scratch/plane.fits"
skywarp reproject plane.fits -o dust.fits --healpix 128
skywarp reproject dust.fits -o iqu.fits --column all --allsky --frame icrs --polarisation iau
skywarp preview iqu.fits -o "$images/stokes.png" --overwrite --plane 2 --colormap balance --stretch linear --min -100 --max 100 --dpi 72

go -C "$images" build -o "$scratch/sun" sun.go
./sun
skywarp mosaic earth.fits probe.fits -o carrington.fits --frame carrington
skywarp preview carrington.fits -o "$images/carrington.png" --overwrite --dpi 72

go -C "$images" run dithers.go "$scratch/dithers"
stack=(--center 150 0 --size 3.6arcsec --scale 0.04arcsec --overwrite)
small=(--overwrite --title "" --figure-size 5.5 --dpi 60 --no-graticule --min 0 --max 2500)
skywarp reproject dithers/frame01.fits -o one.fits --method nearest "${stack[@]}"
skywarp mosaic dithers -o exact.fits --method exact --combine clipped "${stack[@]}"
skywarp mosaic dithers -o sharp.fits --method drizzle --pixfrac 0.5 --combine clipped "${stack[@]}"
for name in one exact sharp; do
  skywarp preview $name.fits -o "$images/drizzle-$name.png" "${small[@]}"
done

go -C "$images" run camera.go "$scratch/panels"
skywarp preview panels/panel1.fits --debayer -o "$images/debayer.png" --overwrite --dpi 60 --title "" --no-graticule
skywarp mosaic panels -o hazy.fits --debayer --match-background offset
skywarp mosaic panels -o even.fits --debayer --match-background offset --match-gain
for name in hazy even; do
  skywarp preview $name.fits -o "$images/gain-$name.png" --overwrite --dpi 60 --title "" --no-graticule
done

#!/usr/bin/env bash
# Builds a release into a new folder: tools/release.sh v1.2.3 [dist]
# It needs Go, git, GNU tar, zip, dpkg-deb, and Debian's pip, setuptools and wheel.
set -euo pipefail
umask 022

if [[ ! ${1:-} =~ ^v[0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.]+)?$ ]]; then
  echo "usage: $0 v1.2.3 [FOLDER]" >&2
  exit 2
fi
version=${1#v}
mkdir "${2:-dist}"
dist=$(cd "${2:-dist}" && pwd)
cd "$(dirname "$0")/.."
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

module=$(go list -m)
SOURCE_DATE_EPOCH=$(git log -1 --format=%ct)
export SOURCE_DATE_EPOCH CGO_ENABLED=0 TZ=UTC LC_ALL=C

build() {
  go build -trimpath -ldflags "-s -w -X $module/internal/base/version.release=v$version" -o "$1/" ./cmd/skywarp
}

# add_common_files writes what every platform gets.
add_common_files() {
  mkdir -p "$1/completions"
  cp -r --parents LICENSE README.md CITATION.cff docs testdata/field "$1"
  build "$stage/host"
  go run -tags reference ./tools/reference -program "$stage/host/skywarp" -man "$1/man"
  for pair in bash:skywarp.bash zsh:_skywarp fish:skywarp.fish powershell:skywarp.ps1; do
    "$stage/host/skywarp" completion "${pair%:*}" >"$1/completions/${pair#*:}"
  done
}

# add_licenses copies the terms of Go and of each module that is linked for $GOOS.
add_licenses() {
  local path source
  {
    echo "go $(go env GOROOT)"
    go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/skywarp
  } | sort -u | while read -r path source; do
    mkdir -p "$1/$path"
    find "$source/" -mindepth 1 -maxdepth 1 -iregex '.*/\(licen[cs]e\|copying\|notice\|patents\)[^/]*' \
      -exec cp -r --no-preserve=mode -t "$1/$path" {} +
    if [ -z "$(ls "$1/$path")" ]; then
      echo "$path has no licence file" >&2
      exit 1
    fi
  done
}

pack() {
  find "$stage/$1" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
  if [ "$GOOS" = windows ]; then
    (cd "$stage" && find "$1" | sort | zip -qX "$dist/$1.zip" -@)
  else
    tar -C "$stage" --sort=name --owner=0 --group=0 --numeric-owner -cf - "$1" | gzip -n >"$dist/$1.tar.gz"
  fi
}

pack_deb() {
  local from=$stage/$1 root=$stage/$1.deb
  local share=$root/usr/share
  install -D "$from/skywarp" "$root/usr/bin/skywarp"
  install -Dm644 "$from/completions/skywarp.bash" "$share/bash-completion/completions/skywarp"
  install -Dm644 -t "$share/zsh/vendor-completions" "$from/completions/_skywarp"
  install -Dm644 -t "$share/fish/vendor_completions.d" "$from/completions/skywarp.fish"
  install -Dm644 -t "$share/man/man1" "$from"/man/*
  gzip -9n "$share"/man/man1/*
  install -Dm644 LICENSE "$share/doc/skywarp/copyright"
  cp -r "$from"/{README.md,CITATION.cff,docs,testdata,licenses} "$share/doc/skywarp"
  mkdir "$root/DEBIAN"
  # To dpkg, only "~" makes a pre-release older than its release.
  cat >"$root/DEBIAN/control" <<END
Package: skywarp
Version: ${version/-/\~}
Architecture: $GOARCH
Maintainer: $(git log -1 --format='%cn <%ce>')
Installed-Size: $(du -sk --apparent-size "$root/usr" | cut -f1)
Section: science
Priority: optional
Description: reproject and mosaic astronomical FITS images
 Skywarp resamples sky images onto another grid, combines them, and
 converts between their pixels and the sky.
END
  dpkg-deb --root-owner-group -Zgzip --build "$root" "$dist/skywarp_${version}_$GOARCH.deb" >/dev/null
}

# A static binary needs no C library, so one wheel serves every Linux.
declare -A wheel_tags=(
  [linux_amd64]=manylinux2014_x86_64.musllinux_1_1_x86_64 [linux_arm64]=manylinux2014_aarch64.musllinux_1_1_aarch64
  [darwin_amd64]=macosx_12_0_x86_64 [darwin_arm64]=macosx_12_0_arm64 [windows_amd64]=win_amd64 [windows_arm64]=win_arm64
)

pack_wheel() {
  local built=$stage/$1.wheel
  mkdir "$built"
  cp -r "$stage/$1"/{skywarp*,LICENSE,licenses} "$built"
  cp -r python "$built.source"
  # To pip, a pre-release is a development version with a label.
  SKYWARP_BUILT=$built SKYWARP_VERSION=${version/-/.dev0+} SKYWARP_PLATFORM=${wheel_tags[${GOOS}_$GOARCH]} \
    /usr/bin/python3 -m pip wheel --quiet --no-index --no-build-isolation --no-deps --wheel-dir "$dist" "$built.source"
}

add_common_files "$stage/common"
for target in {linux,darwin,windows}_{amd64,arm64}; do
  export GOOS=${target%_*} GOARCH=${target#*_}
  name=skywarp_${version}_$target
  cp -r "$stage/common" "$stage/$name"
  build "$stage/$name"
  add_licenses "$stage/$name/licenses"
  pack "$name"
  pack_wheel "$name"
  if [ "$GOOS" = linux ]; then
    pack_deb "$name"
  fi
done
cd "$dist"
sha256sum skywarp[_-]* | tee SHA256SUMS

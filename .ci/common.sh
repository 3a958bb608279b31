# shellcheck shell=bash
# Each step sources this. It starts at the top of the checkout, with a folder $scratch of its own.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT

lint_version=v2.15.0
tool_dir=${XDG_CACHE_HOME:-$HOME/.cache}/skywarp-ci/$lint_version
PATH=$tool_dir:$PATH:/usr/sbin

fail() {
  echo "$*" >&2
  exit 1
}

# sources lists the project's files that match some patterns, committed or not.
sources() {
  git ls-files --cached --others --exclude-standard -- "$@" | grep -vxFf <(git ls-files --deleted)
}

# copy_checkout makes a repository of one commit from the files as they stand.
copy_checkout() {
  mkdir -p "$1"
  sources . | tar -cf - -T - | tar -xf - -C "$1"
  git -C "$1" init -q
  git -C "$1" add -A
  git -C "$1" -c user.name=ci -c user.email=ci@localhost -c commit.gpgsign=false commit -q -m Snapshot
}

# build_skywarp puts the command on PATH.
build_skywarp() {
  go build -o "$scratch/bin/" ./cmd/skywarp
  PATH=$scratch/bin:$PATH
}

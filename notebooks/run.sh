#!/usr/bin/env bash
# Lints and runs the notebooks in a copy of the checkout, with a freshly built Python package.
# With --update, the executed notebooks then replace those of the checkout.
set -euo pipefail

if [ $# -gt 1 ] || [ "${1:---update}" != --update ]; then
  echo "usage: $0 [--update]" >&2
  exit 2
fi
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

export IPYTHONDIR=$scratch/ipython JUPYTER_RUNTIME_DIR=$scratch/jupyter
export PYDEVD_DISABLE_FILE_VALIDATION=1

mkdir "$scratch/copy"
tar -C "$checkout" --exclude .git --exclude ./dist -cf - . | tar -C "$scratch/copy" -xf -
cd "$scratch/copy/notebooks"

# Debian's Python has astropy and Jupyter. The package brings the command.
/usr/bin/python3 -m venv --system-site-packages --without-pip "$scratch/env"
python=$scratch/env/bin/python
"$python" -m pip install --quiet --no-index --no-build-isolation --no-deps ../python
"$python" -m ipykernel install --sys-prefix >/dev/null
export PATH=$scratch/env/bin:$PATH

for notebook in *.ipynb; do
  "$python" - "$notebook" >"$scratch/${notebook%.ipynb}.py" <<'PYTHON'
import sys
import nbformat

cells = nbformat.read(sys.argv[1], as_version=4).cells
print("\n\n\n".join(c.source for c in cells if c.cell_type == "code"))
PYTHON
done
"$python" -m flake8 "$scratch"/*.py
"$python" -m mypy --cache-dir "$scratch/mypy" --disallow-untyped-defs --ignore-missing-imports "$scratch"/*.py
go vet coordinates.go

"$python" -m nbconvert --to notebook --execute --inplace --log-level WARN \
  --ExecutePreprocessor.timeout=600 --ExecutePreprocessor.record_timing=False ./*.ipynb
if [ $# -eq 1 ]; then
  cp ./*.ipynb "$checkout/notebooks/"
fi
echo "ran" ./*.ipynb

#!/usr/bin/env bash
# Fill folder $1 with this package's wheel and all that it needs on Debian 13 (Python 3.13), so
# that a chroot or an image can install with no network.
set -euo pipefail
cd "$(dirname "$0")/.."
wheels=$1

mkdir -p "$wheels"
rm -f "$wheels"/dolfinx_lattice-*.whl
python -m hatchling build --target wheel --directory "$wheels"
python -m pip download --quiet --dest "$wheels" --python-version 3.13 --only-binary :all: \
    --constraint constraints.txt "$(echo "$wheels"/dolfinx_lattice-*.whl)[fenicsx,design]" hatchling

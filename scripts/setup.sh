#!/usr/bin/env bash
# Install the package, FEniCSx and the development tools, in their tested versions, into the
# virtual environment $1. Set PYTHON to choose the interpreter.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/system.sh
venv=${1:-.venv}

is_recent() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null
}

# Each candidate is run, because a pyenv shim can be on the path and yet fail.
find_python() {
    local version candidate
    for version in 3.12 3.13 3; do
        for candidate in "python$version" \
            "${PYENV_ROOT:-$HOME/.pyenv}/versions/$version".*/bin/python \
            "$HOME/.local/share/uv/python/cpython-$version".*/bin/python \
            "/usr/bin/python$version"; do
            is_recent "$candidate" && echo "$candidate" && return
        done
    done
    return 1
}

install_system_packages() {
    local python=$1 version entry library deb rpm
    version=$("$python" -c 'import sysconfig; print(sysconfig.get_python_version())')
    "$python" -c 'import ensurepip' 2>/dev/null || need "python$version-venv" "python$version"
    # FFCx compiles each form into a Python extension.
    command -v gcc >/dev/null && [ -e /usr/include/stdlib.h ] || need "gcc libc6-dev" gcc
    [ -e "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
        need "python$version-dev" "python$version-devel"
    # The gmsh wheel links to these, even with no screen.
    for entry in libGL.so.1:libgl1:mesa-libGL libGLU.so.1:libglu1-mesa:mesa-libGLU \
        libXcursor.so.1:libxcursor1:libXcursor libXft.so.2:libxft2:libXft \
        libXinerama.so.1:libxinerama1:libXinerama libgomp.so.1:libgomp1:libgomp; do
        IFS=: read -r library deb rpm <<<"$entry"
        "$python" -c "import ctypes; ctypes.CDLL('$library')" 2>/dev/null || need "$deb" "$rpm"
    done
    install_needed
}

[ "$(uname -sm)" = "Linux x86_64" ] ||
    fail "The FEniCSx wheel is for Linux on x86-64. docs/install.md has the other ways to install."

if is_recent "$venv/bin/python"; then
    python=$venv/bin/python
elif [ -e "$venv" ]; then
    fail "$venv holds no working Python 3.12 or newer. Remove it, and run this again."
elif [ -n "${PYTHON:-}" ]; then
    is_recent "$PYTHON" || fail "PYTHON=$PYTHON is not a working Python 3.12 or newer."
    python=$PYTHON
else
    python=$(find_python) || fail "The FEniCSx wheel needs Python 3.12 or newer, and none was found.
Get one with 'uv python install 3.12' or 'pyenv install 3.12', or name one: make PYTHON=PATH"
fi

install_system_packages "$python"
[ -x "$venv/bin/pip" ] || "$python" -m venv "$venv"

echo "Installing into $venv with $("$venv/bin/python" --version)"
wanted=(--constraint constraints.txt --editable ".[fenicsx,design,dev]")
# uv is several times faster, but it does not read pip's settings for mirrors and proxies.
"$venv/bin/python" -m pip install --quiet --constraint constraints.txt uv
"$venv/bin/uv" pip install --quiet --python "$venv/bin/python" --compile-bytecode "${wanted[@]}" ||
    "$venv/bin/python" -m pip install "${wanted[@]}"
"$venv/bin/python" -c 'import dolfinx_lattice.macro, gmsh'

echo "Compiling the usual kernels, which takes a minute or two"
"$venv/bin/python" -m compileall -q src
"$venv/bin/python" scripts/warm_caches.py

#!/usr/bin/env bash
# Build the image with buildah, which needs no Docker engine, and use it. Works in folder $1.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/checks.sh
[ "$(id -u)" = 0 ] || fail "buildah needs root here, to run as other users."
command -v buildah >/dev/null || need buildah
install_needed
mkdir -p "$1"
folder=$(realpath "$1")

# Like debian:trixie-slim.
bootstrap "$folder/base.tar" --variant=minbase --dpkgopt='path-exclude=/usr/share/doc/*' \
    --dpkgopt='path-exclude=/usr/share/locale/*' --dpkgopt='path-exclude=/usr/share/man/*'
bash scripts/wheels.sh "$folder/wheels"

# A store of its own, so that the user's images are left alone.
export BUILDAH_ISOLATION=chroot
buildah=(buildah --storage-driver vfs --root "$folder/images" --runroot "$folder/images-run")
work=$(mktemp -d)
trap '"${buildah[@]}" rm --all >/dev/null; "${buildah[@]}" rmi --all --force >/dev/null
    rm -rf "$work"' EXIT

step "Build"
base=$("${buildah[@]}" from scratch)
"${buildah[@]}" add --quiet "$base" "$folder/base.tar" /
"${buildah[@]}" commit --quiet --rm "$base" debian-base
"${buildah[@]}" build --file docker/Dockerfile --tag dolfinx-lattice --volume "$folder/wheels:/wheels:ro" \
    --build-arg BASE=localhost/debian-base \
    --build-arg PIP_NO_INDEX=1 --build-arg PIP_FIND_LINKS=/wheels . >"$folder/build.log" 2>&1 ||
    { tail -40 "$folder/build.log"; fail "The build failed."; }
"${buildah[@]}" images dolfinx-lattice
container=$("${buildah[@]}" from dolfinx-lattice)
entrypoint=$("${buildah[@]}" inspect --format '{{index .OCIv1.Config.Entrypoint 0}}' "$container")

# docker run "${options[@]}" -v "$work":/work IMAGE "$@"
run() {
    "${buildah[@]}" run "${options[@]}" --volume "$work:/work" "$container" -- "$entrypoint" "$@"
}

for uid in 1000 4321; do
    step "The dog-bone on two ranks, as uid $uid, with nothing compiled"
    options=(--env NUMBA_DEBUG_CACHE=1)
    [ $uid = 1000 ] || options+=(--user "$uid:$uid")
    cp "$cases/beam-rotated.toml" "$work"
    chown -R "$uid:$uid" "$work"
    run examples . >/dev/null
    log=$(run mpirun -n 2 dolfinx-lattice run dogbone.toml --out dogbone)
    grep -v '^\[cache\]' <<<"$log" | tail -5
    grep -q 'data loaded' <<<"$log" || fail "No kernel came from the cache."
    ! grep 'data saved' <<<"$log" || fail "A kernel was compiled."
    run run beam-rotated.toml --out beam >/dev/null
    "${matches[@]}" "$work/beam/history.csv" "$reference/two-scale/beam-rotated.csv"
    [ -z "$(find "$work" ! -uid "$uid")" ] || fail "Some results belong to another user."
    find "$work" -mindepth 1 -delete
done

step "A design, and its file to print"
cp "$cases/design-cantilever.toml" "$work"
log=$(run optimize design-cantilever.toml --out design)
grep '1.79 times as stiff' <<<"$log" || fail "The design is wrong."
! grep 'data saved' <<<"$log" || fail "A kernel was compiled."
run export design/case.toml --out design.3mf | grep -v '^\[cache\]'

step "A script with forms of its own, which FFCx compiles"
run examples . >/dev/null
run mpirun -n 2 python own_script.py | grep 'force 249.03' || fail "Its last force is wrong."

step "A processor that the caches were not made for"
options+=(--env NUMBA_CPU_NAME=generic)
cp "$cases/beam-rotated.toml" "$work"
log=$(run run beam-rotated.toml --out beam)
grep -q 'data saved' <<<"$log" || fail "Code for another processor was used."
"${matches[@]}" "$work/beam/history.csv" "$reference/two-scale/beam-rotated.csv"

step "The image works"

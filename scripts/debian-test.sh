#!/usr/bin/env bash
# Install beside Debian 13's own DOLFINx 0.9 and Open MPI, in a chroot kept in folder $1.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/checks.sh
[ "$(id -u)" = 0 ] || fail "A chroot needs root."
command -v ip >/dev/null || need iproute2 iproute
install_needed
mkdir -p "$1"
root=$(realpath "$1")/debian

bootstrap "$root" --variant=apt \
    --include=python3-dolfinx,python3-gmsh,python3-venv,python3-dev,gcc,openmpi-bin
bash scripts/wheels.sh "$1/wheels"
rm -rf "$root/test"
mkdir "$root/test"
cp -R "$1/wheels" tests/data "$root/test"

# The mounts, and a network of loopback alone, end with each command.
inside() {
    # shellcheck disable=SC2016
    unshare --mount --net sh -ec '
        ip link set lo up
        for folder in dev proc sys; do mount --rbind /$folder "$0/$folder"; done
        exec chroot "$0" "$@"' "$root" \
        env -i --chdir /test HOME=/test LANG=C.UTF-8 PATH=/test/venv/bin:/usr/bin \
        PIP_NO_INDEX=1 PIP_FIND_LINKS=/test/wheels \
        OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
        PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe timeout 600 "$@"
}

step "A plain install leaves Debian's FEniCS in place"
inside python3 -m venv --system-site-packages venv
inside pip install --quiet dolfinx-lattice
inside python -c '
from mpi4py import MPI
import basix, dolfinx, ffcx, gmsh, mpi4py, numpy, petsc4py, ufl
for module in basix, dolfinx, ffcx, gmsh, mpi4py, numpy, petsc4py, ufl:
    print(module.__name__, module.__version__, module.__file__)
    assert module.__file__.startswith("/usr/lib/")
assert MPI.get_vendor()[0] == "Open MPI"'

step "Two ranks match the references"
for case in beam-x-braced-240 plate-triangle-y cyclic-off-centre block-octet; do
    inside mpirun -n 2 dolfinx-lattice run "data/cases/$case.toml" --out "$case" | tail -3
    "${matches[@]}" "$root/test/$case/history.csv" "$reference/two-scale/$case.csv"
done

step "Struts that do not harden take one large step, and a curved script is meshed"
for case in factorization geo-curved-tube; do
    inside mpirun -n 2 dolfinx-lattice run "data/faults/$case/case.toml" --out "$case" | tail -5
done

step "Every strut on one rank matches the reference, and two ranks are refused"
job=(dns data/cases/beam-xp-braced-30.toml --out)
inside dolfinx-lattice "${job[@]}" dns | tail -3
"${matches[@]}" "$root/test/dns/history.csv" "$reference/dns/beam-xp-braced-30.csv" 1e-5
refused "needs DOLFINx 0.11" inside mpirun -n 2 dolfinx-lattice "${job[@]}" dns-2

step "Beams between solids are compared, with estimates and a report"
inside dolfinx-lattice compare data/cases/plated.toml --out plated | tail -3
! grep -r --include summary.json "could not be" "$root/test" || fail "An estimate or a picture failed."
[ -s "$root/test/plated/report.html" ] || fail "The comparison has no report."

step "The own-script demo on two ranks matches the reference, and the dog-bone runs"
inside dolfinx-lattice examples examples
inside mpirun -n 2 python examples/own_script.py >"$root/test/own.log"
python - "$root/test/own.log" "$reference/two-scale/beam-x-braced-240.csv" <<'EOF'
import re, sys
import numpy as np
forces = np.array(re.findall(r"force (\S+) N", open(sys.argv[1]).read()), dtype=float)
expected = np.genfromtxt(sys.argv[2], delimiter=",", names=True)["right_fy"]
np.testing.assert_allclose(forces, expected, rtol=0, atol=1e-6 * expected.max())
print(f"The last force is {forces[-1]} N")
EOF
inside mpirun -n 2 dolfinx-lattice run examples/dogbone.toml --out dogbone | tail -5

step "A design needs its extra, and then runs on two ranks"
job=(optimize data/cases/design-cantilever.toml --out design)
refused "pip install nlopt" inside dolfinx-lattice "${job[@]}"
inside pip install --quiet "dolfinx-lattice[design]"
inside mpirun -n 2 dolfinx-lattice "${job[@]}" | grep '1.79 times as stiff' || fail "The design is wrong."
for kind in 3mf stl inp; do
    inside dolfinx-lattice export data/cases/plated.toml --out "plated.$kind"
done

step "Each MPI refuses the other's mpirun"
inside /usr/bin/python3 -m venv other
inside other/bin/pip install --quiet "dolfinx-lattice[fenicsx]"
job=(run data/cases/beam-rotated.toml --out refused)
refused "started 2 processes" inside other/bin/mpirun -n 2 dolfinx-lattice "${job[@]}"
refused "speaks PMIx" inside /usr/bin/mpirun -n 2 other/bin/dolfinx-lattice "${job[@]}"
[ ! -e "$root/test/refused" ] || fail "A refused run wrote results."

step "It works on Debian 13"

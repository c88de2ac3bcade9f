"""The struts' response: a built-in return mapping, or a call to a user's compiled law."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dolfinx_lattice.micro.kernel.lanes import WIDTH, Rows
from dolfinx_lattice.micro.kernel.layout import Law
from dolfinx_lattice.micro.kernel.memory import items, numbers_at
from dolfinx_lattice.micro.kernel.table import tabulated
from dolfinx_lattice.micro.kernel.voce import prepare_voce, voce
from dolfinx_lattice.micro.kernel.workspace import Work
from dolfinx_lattice.runtime.compiling import inlined


@intrinsic
def _call(context: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at `address`, which returns nothing."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        unpacked = [builder.extract_value(values[1], i) for i in range(len(arguments))]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in unpacked])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), unpacked)
        return context.get_dummy_value()

    return types.none(address, arguments), generate


@inlined
def call_law(
    law: Law,
    parameters: int,
    m: int,
    strain: Rows,
    old: Rows,
    new: Rows,
    stress: Rows,
    modulus: Rows,
) -> None:
    """Apply a user's law, with the parameters at this address."""
    buffers = items(strain), items(old), items(new), items(stress), items(modulus)
    _call(law.address, (m * WIDTH, numbers_at(parameters), *buffers))


@inlined
def prepare(law: Law, m: int, work: Work, old: Rows) -> None:
    """Get ready to `respond` from the `old` state of `m` struts, any number of times."""
    if not law.address and not law.table:
        prepare_voce(law, m, old, work.fixed)


@inlined
def respond(law: Law, m: int, work: Work, strain: Rows, old: Rows, new: Rows, stress: Rows) -> None:
    """Fill `stress`, `work.modulus` and the `new` state. `stress` may overwrite `strain`."""
    if law.address:
        call_law(law, law.table, m, strain, old, new, stress, work.modulus)
    elif law.table:
        tabulated(law, m, strain, old, new, stress, work.modulus)
    else:
        voce(law, m, strain, old, work.fixed, new, stress, work.modulus)

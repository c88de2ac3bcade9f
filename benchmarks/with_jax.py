"""The X-braced callback against the same cell in JAX, on one core, in double precision."""

import os

import jax
import jax.numpy as jnp
import numpy as np
from callback import LAW, Callback, best_times
from harness import row

jax.config.update("jax_enable_x64", True)
COUNT = 1_000_000
# The fewest Newton steps of the return mapping that give the same results.
ITERATIONS = 2


def cell_in_jax(lattice):
    """Both functions take one point's strain and state to its stress, tangent and new state."""
    cell = lattice._merged  # It has four struts, and no fluctuations.
    G, weights = cell.G, lattice.relative_density() * cell.v
    E = LAW.young_modulus
    H = LAW.kinematic_modulus
    Q = LAW.saturation_stress
    b = LAW.saturation_rate

    def struts(strain, plastic, accumulated):
        trial = E * (G @ strain - plastic)
        relative, reserve = trial - H * plastic, Q * jnp.exp(-b * accumulated)
        excess = jnp.abs(relative) - (LAW.yield_stress + Q - reserve)
        excess = jnp.where(excess > 1e-10 * LAW.yield_stress, excess, 0.0)
        flow, left = 0.0, reserve
        for _ in range(ITERATIONS):
            flow += (excess - (E + H) * flow - (reserve - left)) / (E + H + b * left)
            left = reserve * jnp.exp(-b * flow)
        change = jnp.sign(relative) * flow
        modulus = jnp.where(excess > 0, E * (H + b * left) / (E + H + b * left), E)
        return (weights * (trial - E * change)) @ G, modulus, (plastic + change, accumulated + flow)

    def differentiated(strain, *state):
        def stress(strain):
            found, _, new = struts(strain, *state)
            return found, (found, new)

        tangent, (found, new) = jax.jacfwd(stress, has_aux=True)(strain)
        return found, tangent, new

    def by_hand(strain, *state):
        found, modulus, new = struts(strain, *state)
        return found, jnp.tensordot(weights * modulus, G[:, :, None] * G[:, None], 1), new

    return differentiated, by_hand


def measure() -> list[dict]:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # Before JAX starts its threads.
    callback = Callback("x-braced", COUNT)
    leaders = np.unique(callback.lattice._merged.groups, return_index=True)[1]
    state = callback.material.get_state().reshape(COUNT, -1, 3)[:, leaders]
    given = [jnp.asarray(own) for own in (callback.strain, state[:, :, 1], state[:, :, 2])]
    callback()
    rows, names = [], (("by vmap and jacfwd", 7), ("with a tangent by hand", 3))
    for (name, target), function in zip(names, cell_in_jax(callback.lattice), strict=True):
        compiled = jax.jit(jax.vmap(function))
        for found, expected in zip(
            compiled(*given), (callback.stress, callback.tangent), strict=False
        ):
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 * np.abs(expected).max())
        ours, theirs = best_times(
            callback, lambda own=compiled: jax.block_until_ready(own(*given)), repeats=7
        )
        each = f"{1e9 * ours / COUNT:.0f} and {1e9 * theirs / COUNT:.0f} ns a point"
        measured = f"{theirs / ours:.1f} × ({each})"
        rows.append(
            row(
                f"callback, x-braced, against JAX {name}",
                f"at least {target} ×",
                measured,
                theirs >= target * ours,
            )
        )
    return rows

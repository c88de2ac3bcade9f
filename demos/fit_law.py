"""Fit the struts' law to a coupon's curve, with exact gradients. Units: N, mm, MPa.

The curve is simulated here, with noise, so that the answer is known. Put a measured one in its
place.
"""

import numpy as np
from scipy.optimize import minimize

import dolfinx_lattice as dl

NAMES = ["young_modulus", "yield_stress", "kinematic_modulus", "saturation_stress"]


def coupon(law):
    """A quarter of an octet block between bonded plates."""
    return dl.LatticeProblem(
        dl.box((10, 10, 20), (2, 2, 4)),
        dl.Lattice("octet", law, size=2.0, diameter=0.3),
        [
            dl.Symmetry("left"),
            dl.Symmetry("bottom"),
            dl.Displacement("back", x=0, y=0, z=0),
            dl.Displacement("front", x=0, y=0, z=-0.4),
        ],
    )


# Only a reversal tells kinematic hardening from isotropic.
path = dl.LoadPath([0, 1, -1], steps=8)
true = dl.VoceLaw(70000, 190, 16000, 90, saturation_rate=13.5)
measured = np.array([0.0] + [step.values["front_fz"] for step in coupon(true).steps(path)])
peak = np.abs(measured).max()
measured += np.random.default_rng(0).normal(0, 0.001 * peak, len(measured))

design = dl.Design(coupon(dl.VoceLaw(60000, 250, 8000, 40, saturation_rate=13.5)), path, NAMES)


def misfit(logarithms):
    """In logarithms, the parameters are of one size and stay positive."""
    x = design.start * np.exp(logarithms)
    trial = design.solve(x)
    gaps = (trial.history["front_fz"] - measured) / peak
    return gaps @ gaps, x * trial.gradient("front_fz", weights=2 * gaps / peak)


found = minimize(misfit, np.zeros(len(NAMES)), jac=True, bounds=[(-2, 2)] * len(NAMES), tol=1e-9)
fitted = design.start * np.exp(found.x)
for name, start, value in zip(NAMES, design.start, fitted, strict=True):
    print(f"{name:>18}: from {start:6g} to {value:8.6g}, and truly {getattr(true, name):g}")
print(f"{found.nfev} solves leave a misfit of {np.sqrt(found.fun / len(measured)):.2%} of the peak")

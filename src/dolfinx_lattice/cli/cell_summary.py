"""A cell's properties as text for the terminal."""

from typing import Any

import numpy as np

from dolfinx_lattice.micro.voigt import strain_in_words


def summarize(report: dict[str, Any]) -> str:
    """The text for one `CellAnalysis.report`."""
    material, density = report["material"], report["relative_density"]
    region = "" if report.get("region") is None else f" in region {report['region']}"
    sizes, kind = ("size", "area", "diameter", "wall", "thickness"), report["joint_kind"]
    given = {key: report[key] for key in sizes if report.get(key) is not None}
    given |= {key: material[key] for key in ("young_modulus", "yield_stress")}
    lines = [
        f"{report['name']}{region}: {report['dim']}D, "
        f"joints {report['joints']}, struts {report['struts']}, {kind}",
        ", ".join(f"{key} {value:g}" for key, value in given.items()),
        "",
        f"Relative density {density:.6g}",
        "",
        f"Stiffness ({', '.join(report['voigt_order'])}; engineering shear strain)",
    ]
    stiffness = np.array(report["stiffness"])
    stiffness[np.abs(stiffness) < 1e-12 * stiffness.max()] = 0
    lines += ["".join(f"{value:13.6g}" for value in row) for row in stiffness]
    if report["rigid"]:
        lines += ["", f"{'Engineering constants':<22}{'/ (density E)':>16}"]
        for name, value in report["engineering_constants"].items():
            if name.startswith("nu"):
                lines.append(_line(name, round(value, 12) + 0.0))
            else:
                lines.append(_line(name, value, density * material["young_modulus"]))
        lines += ["", f"{'First yield':<22}{'/ (density yield_stress)':>27}"]
        for name, value in report["first_yield"].items():
            lines.append(_line(f"sigma_{name}", value, density * material["yield_stress"]))
        if report["buckling_stress"]:
            lines += ["", "Elastic buckling in compression, and what comes first"]
            for name, value in report["buckling_stress"].items():
                start = _line(name if name == "all" else f"sigma_{name}", value or np.inf)
                lines.append(f"{start}   {report['first_failure'][name]}")
        lines += ["", "Mechanisms: none"]
    else:
        when = "when pin-jointed" if kind == "pinned" else f"even with {kind} joints"
        lines += ["", f"This cell is a mechanism {when}. It has no stiffness under:"]
        lines += [f"  {strain_in_words(np.array(strain))}" for strain in report["mechanisms"]]
        lines += ["So it has no engineering constants or first yield, and cannot fill a part."]
        if kind == "pinned":
            lines += ['Real struts resist by bending: set joints = "fused", or add --joints fused.']
    if report["idle_struts"]:
        lines.append(f"Note: no strain loads {report['idle_struts']} of the struts.")
    lines += [f"Note: {note}" for note in report["notes"]]
    lines += [f"Warning: {warning}" for warning in report["warnings"]]
    return "\n".join(lines)


def _line(name: str, value: float, unit: float | None = None) -> str:
    return f"  {name:<9}{value:11.6g}" + ("" if unit is None else f"{value / unit:16.6g}")

"""Cells' properties as text for the terminal."""

from typing import Any

import numpy as np

from dolfinx_lattice.arrays import format_point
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
        lines += ["", "Young's modulus by direction"]
        for name, own in report["modulus_by_direction"].items():
            way = (
                "   along " + format_point(np.round(own["direction"], 2)) if name.isalpha() else ""
            )
            lines.append(_line(name if way else f"[{name}]", own["young_modulus"]) + way)
        lines += ["", f"{'First yield':<22}{'/ (density yield_stress)':>27}"]
        for name, value in report["first_yield"].items():
            lines.append(_line(f"sigma_{name}", value, density * material["yield_stress"]))
        lines += [
            "",
            "A section of the yield surface, which is the same under -sigma",
            f"{'sigma_xx':>13}{'sigma_yy':>13}",
        ]
        lines += [f"{across:z13.6g}{up:z13.6g}" for across, up in report["yield_section"][:4]]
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


def side_by_side(reports: list[dict[str, Any]]) -> str:
    """One table of several cells of one density, with a row for each."""
    first, last = reports[0], "xyz"[reports[0]["dim"] - 1]
    width, material = "wall" if "wall" in first else "diameter", first["material"]
    header = [
        "cell",
        width,
        f"E_{last}",
        "least E",
        "most E",
        "G_xy",
        "K",
        f"yield {last}",
        f"buckle {last}",
    ]
    rows, remarks = [header], []
    for report in reports:
        name, numbers = report["name"], [report[width]]
        if report["rigid"]:
            constants, moduli = report["engineering_constants"], report["modulus_by_direction"]
            numbers += [
                constants[f"E_{last}"],
                *(moduli[key]["young_modulus"] for key in ("least", "greatest")),
            ]
            numbers += [constants["G_xy"], constants["K"], report["first_yield"][2 * last]]
            numbers.append((report["buckling_stress"] or {}).get(2 * last))
        else:
            remarks.append(f"Note: {name} is a mechanism with {report['joint_kind']} joints.")
        numbers += [None] * (len(header) - 1 - len(numbers))
        rows.append([name, *("-" if own is None else f"{own:.4g}" for own in numbers)])
        remarks += [f"Warning: {warning}" for warning in report["warnings"]]
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    table = [
        name.ljust(widths[0]) + "".join(map(str.rjust, rest, widths[1:])) for name, *rest in rows
    ]
    title = (
        f"Relative density {first['relative_density']:.4g}, {first['joint_kind']} joints, size "
        f"{first['size']:g}, "
        f"young_modulus {material['young_modulus']:g}, yield_stress {material['yield_stress']:g}"
    )
    return "\n".join([title, "", *table, *[""] * bool(remarks), *dict.fromkeys(remarks)])


def _line(name: str, value: float, unit: float | None = None) -> str:
    return f"  {name:<9}{value:11.6g}" + ("" if unit is None else f"{value / unit:16.6g}")

"""The notched dog-bone through a load cycle."""

from models import DOGBONE_STROKE, specimen
from report import DNS, TWO_SCALE, Report, largest_gap, panels, percent
from runs import Run, Runs
from sizes import CELLS, Sizes

from dolfinx_lattice.dns.differences import field_difference
from dolfinx_lattice.dns.plots import draw_field
from dolfinx_lattice.dns.snapshot import Snapshot


def write(runs: Runs, sizes: Sizes, report: Report) -> None:
    loops, loop_panels = panels(1, 3, 10, 3.3)
    fields, field_panels = panels(1, 6, 10, 4.2)
    rows, arguments = [], (sizes.dogbone_cell_size, sizes.dogbone_steps)
    for axes, pair, (cell, title) in zip(
        loop_panels, field_panels.reshape(3, 2), CELLS.items(), strict=True
    ):
        smooth = runs(specimen, cell, *arguments, 1)
        fine = runs(specimen, cell, *arguments, sizes.dogbone_fine_degree)
        # Degree 2 gives the tiling the curved outline.
        dns = runs(specimen, cell, *arguments, 2, dns="full")
        for run, style in ((smooth, TWO_SCALE), (dns, DNS)):
            axes.plot(DOGBONE_STROKE * run["load_factor"], run["top_fy"], **style)
        axes.set(title=title, xlabel="displacement (mm)", ylabel="force (N)")
        limit = max(abs(run["displacement"][:, 0]).max() for run in (smooth, dns))
        for panel, run, model in zip(pair, (smooth, dns), ("two-scale", "DNS"), strict=True):
            drawn = draw_field(panel, _snapshot(run), 0, limit, 3.3)
            panel.set_title(f"{title}\n{model}", fontsize="medium")
        bar = fields.colorbar(drawn, ax=pair, location="bottom", label="$u_x$ (mm)", shrink=0.85)
        bar.ax.locator_params(nbins=4)

        force = dns["top_fy"]
        row = [title, f"{smooth['top_fy'][-1]:.1f}", f"{force[-1]:.1f}"]
        row += [percent(force[1], smooth["top_fy"][1])]
        row += [largest_gap(run["top_fy"], force) for run in (smooth, fine)]
        row += [f"{100 * field_difference(_snapshot(smooth), _snapshot(dns), [0]):.1f}"]
        rows.append(
            [*row, f"{dns['buckling_ratio'].max():.2f}", f"{dns['largest_strain'].max():.1%}"]
        )
    loop_panels[0].legend()
    report.figure("dogbone-cycle", loops)
    report.figure("dogbone-fields", fields)
    header = ["cell", "last force, two-scale (N)", "DNS (N)", "DNS above, elastic (%)"]
    header += ["largest force difference (%)", f"on degree {sizes.dogbone_fine_degree} (%)"]
    header += ["u_x difference, RMS (%)", "largest buckling ratio", "largest strut strain"]
    report.table("Dog-bone", header, rows)


def _snapshot(run: Run) -> Snapshot:
    return Snapshot(
        run["load_factor"][-1],
        *(run[key] for key in ("points", "displacement", "struts", "triangles")),
    )

"""One cell of unequal struts, in each way that other programs save a graph."""

import json
import zipfile
from itertools import product

import meshio
import numpy as np
import pytest

import dolfinx_lattice as dl
from dolfinx_lattice.cli.app import main
from support import DATA

SIDES = np.array([2.0, 3.0, 2.5])
NODES = np.array([*product((0, 1), repeat=3), (0.5, 0.25, 0.5)]) * SIDES + [1, -4, 0.5]
STRUTS = np.array([(corner, 8) for corner in range(8)] + [(0, 1), (0, 2), (0, 4)])
RADII = np.linspace(0.05, 0.15, 11).round(2)
LAW = dl.VoceLaw(1, 1)


def rows(*columns, separator=",", start=""):
    table = np.column_stack(columns)
    return "".join(start + separator.join(f"{v:.12g}" for v in row) + "\n" for row in table)


def assert_is_the_cell(path, has_radii=True):
    """Without a section, the lattice has the file's."""
    section = {} if has_radii else {"area": 1.0}
    found = dl.Lattice(path, LAW, **section).stiffness()
    spans = np.diff(NODES[STRUTS], axis=1)[:, 0]
    cell = dl.UnitCell(np.diag(SIDES), NODES, STRUTS, np.pi * RADII**2 if has_radii else None)
    assert found == pytest.approx(dl.Lattice(cell, LAW, area=1).stiffness(), rel=1e-5, abs=1e-9)
    assert sorted(dl.load_cell(path).lengths) == pytest.approx(
        sorted(np.linalg.norm(spans, axis=1))
    )
    assert "2 x 3 x 2.5, are those of its bounding box" in dl.load_cell(path).notes[0]


IDS, COUNT = 10 * np.arange(9, 0, -1), np.arange(1, 12)
ENDS = NODES[STRUTS].reshape(-1, 6)
DECK = (
    f"*Part, name=A\n*Node\n{rows(IDS, NODES)}*Element, type=KIND\n{rows(COUNT, IDS[STRUTS])}"
    + "".join(f"*Elset, elset=S{n}\n{n}\n*CARD, elset=S{n}\n{{{n - 1}}}\n" for n in COUNT)
    + "*End Part\n*Assembly, name=B\n*Instance, name=C, part=A\n*End Instance\n*End Assembly\n"
)


def deck(kind, card, values):
    return DECK.replace("KIND", kind).replace("CARD", card).format(*values)


TEXTS = {
    "beams.inp": deck("B31", "Beam Section, section=CIRC, material=M", RADII),
    "calculix.inp": deck("B31", "BEAM SECTION, SECTION=CIRC", [f"{2 * r}, {2 * r}" for r in RADII]),
    "trusses.inp": deck("T3D2", "Solid Section, material=M", np.pi * RADII**2),
    "polydata.vtk": f"# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 9 float\n"
    f"{rows(NODES, separator=' ')}VERTICES 1 2\n1 0\nLINES 11 33\n"
    f"{rows(STRUTS, separator=' ', start='2 ')}CELL_DATA 12\nSCALARS Strut%20Diameter float\n"
    f"LOOKUP_TABLE default\n9\n{rows(2 * RADII)}",
    "segments.csv": "x1,y1,z1,x2,y2,z2,Diameter [mm]\n" + rows(ENDS, 2 * RADII),
    "words.csv": "r,start_x,end_x,start_y,end_y,start_z,end_z\n"
    + rows(RADII, ENDS[:, [0, 3, 1, 4, 2, 5]]),
    "bare.csv": rows(ENDS, RADII, separator=";").replace(".", ","),
    "stacked.csv": f"My cell\nNode ID,X,Y,Z\n{rows(IDS, NODES)}\n"
    f"Strut,Node 1,Node 2,Area\n{rows(COUNT, IDS[STRUTS], np.pi * RADII**2)}",
    "turned.csv": f"Z, Y, X, ID\n{rows(NODES[:, ::-1], IDS, separator=', ')}"
    f"Node 1, Node 2, r\n{rows(IDS[STRUTS], RADII, separator=', ')}",
    "titled.csv": f"# nodes\n{rows(NODES)}# struts\n{rows(STRUTS + 1, RADII)}",
    "beside.csv": "x,y,z,,from,to,radius\n"
    + "".join(
        f"{node or ',,'},,{strut}\n"
        for node, strut in zip(
            [*rows(NODES).split(), "", ""], rows(STRUTS, RADII).split(), strict=True
        )
    ),
    "saved.json": json.dumps(
        {f"nodes{axis}": NODES[STRUTS][..., i].ravel().tolist() for i, axis in enumerate("XYZ")}
        | {"radii": RADII.tolist()}
    ),
}
WITHOUT_RADII = {
    "lines.OBJ": rows(NODES, separator=" ", start="v ")
    + rows(STRUTS + 1, separator=" ", start="l "),
    "polylines.obj": rows(NODES, separator=" ", start="v ")
    + "l 2/1 1/1 3/1 -1 4 # three\nl 2 9 1 \\\n 5 9 6\ncstype bspline\ndeg 1\ncurv 0 2 7 9 8\n",
    "formulas.json": json.dumps(
        {
            "parameters": {"a": 45, "b": "tan(a*pi/180) + 2^2 - 5"},
            "beams": [[f"{value} + b" for value in row] for row in ENDS],
        }
    ),
}


@pytest.mark.parametrize("name", [*TEXTS, *WITHOUT_RADII])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_files(name, encoding, tmp_path):
    (tmp_path / name).write_text((TEXTS | WITHOUT_RADII)[name], encoding, newline="\r\n")
    assert_is_the_cell(tmp_path / name, name in TEXTS)


@pytest.mark.parametrize(
    ("nodes", "struts"),
    [
        ("x,y,z\n" + rows(NODES), "n1,n2,radius\n" + rows(STRUTS, RADII)),
        (",x,y,z\n" + rows(range(9), NODES), ",i,j,d\n" + rows(COUNT, STRUTS, 2 * RADII)),
        ("# x y z\n" + rows(NODES, separator=" "), rows(COUNT, STRUTS + 1, RADII)),
        (rows(IDS, NODES), "source,target,r1,r2\n" + rows(IDS[STRUTS], 2 * RADII, RADII / 2)),
    ],
    ids=range(4),
)
def test_two_tables_by_either_name(nodes, struts, tmp_path):
    for name, text in (("Cell_Nodes.csv", nodes), ("Cell_edges.csv", struts)):
        (tmp_path / name).write_text(text)
    for path in tmp_path.iterdir():
        assert_is_the_cell(path)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", ["vtk42", "vtk51", "vtu", "gmsh22", "gmsh"])
def test_files_of_meshio(kind, binary, tmp_path):
    path = tmp_path / f"a.{kind[:3].replace('gms', 'msh')}"
    mesh = meshio.Mesh(NODES, [("line", STRUTS)], cell_data={"radius": [RADII]})
    with np.printoptions(legacy="1.25"):  # It writes numbers by their repr.
        mesh.write(path, kind.removesuffix("51"), binary=binary)
    assert_is_the_cell(path)


@pytest.mark.parametrize("path", sorted(DATA.glob("cells/unequal-*.vt?")), ids=lambda p: p.name)
def test_files_of_vtk(path):
    assert_is_the_cell(path)


def package(path, *names, edit=lambda text: text):
    mesh = "<mesh><vertices>" + "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in NODES)
    mesh += f'</vertices><b:beamlattice radius="{RADII[0]}" minlength="0.001"><b:beams>'
    for (first, second), radius in zip(STRUTS, RADII, strict=True):
        mesh += (
            f'<b:beam v1="{first}" v2="{second}" '
            + f'r1="{radius}"' * bool(radius != RADII[0])
            + "/>"
        )
    mesh += "</b:beams></b:beamlattice></mesh>"
    objects = "".join(f'<object id="{i}" name="{n}">{mesh}</object>' for i, n in enumerate(names))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        text = f'<model xmlns="urn:a" xmlns:b="urn:b"><resources>{objects}</resources></model>'
        file.writestr("3D/3dmodel.model", edit(text))
    return path


def test_3mf(tmp_path):
    assert_is_the_cell(package(tmp_path / "a.3mf", "only"))
    two = package(tmp_path / "b.3mf", "one", "other")
    assert dl.load_cell(two, "other").diameter == pytest.approx(0.3)
    with pytest.raises(dl.InputError, match=r"name one of its 2 beam lattices.*other"):
        dl.load_cell(two)


def test_flat_drawing_with_given_periods_in_a_case_and_a_command(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(
        "x1,y1,z1,x2,y2,z2,r\n0,7,0,1,7,0,.05\n0,7,0,.5,7,1,.05\n1,7,0,.5,7,1,.05\n"
    )
    (case := tmp_path / "case.toml").write_text(
        '[[lattice]]\ncell = "a.csv"\nvectors = [[1, 0], [0.5, 1]]\nsize = 2\n'
        "material = { young_modulus = 1, yield_stress = 1 }\n"
    )
    expected = dl.Lattice("triangle", LAW, size=2, diameter=0.2).stiffness()
    for line in ([case], [tmp_path / "a.csv", "--size", "2", "--vectors", "[[1, 0], [0.5, 1]]"]):
        assert main(["cell", *line, "--json"]) == 0
        report = json.loads(capsys.readouterr().out)
        assert np.array(report["stiffness"]) == pytest.approx(expected)
        assert "a 2D cell, in its x and z" in report["notes"][0] and "box" not in report["notes"][0]


def test_a_given_section_is_the_thickest_strut_s(tmp_path):
    (path := tmp_path / "a.csv").write_text(TEXTS["segments.csv"])
    own, doubled = (dl.Lattice(path, LAW, **given).stiffness() for given in ({}, {"diameter": 0.6}))
    assert doubled == pytest.approx(4 * own)


POINTS = "x,y\n0,0\n1,0\n1,1\n0,1\n"
FAULTS = [
    ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "line 4: it holds faces"),
    ("a.obj", "v 0 0 0\nv 1 1 0\nl 1 3\n", "strut 1 names a node that is not among its 2"),
    ("a.obj", "v 0 0 0\n", "it holds no lines"),
    ("a.csv", POINTS + "n1,n2\n1,2\n2,3\n", "unclear from where the nodes count"),
    ("a.csv", POINTS + "n1,n2\n0,2\n2,4\n", "line 8: there is no node 4"),
    ("a.csv", POINTS + "n1,n2\n0,2\n2,x\n", "line 8, column 'n2'"),
    ("a.csv", POINTS + "n1,n2\n0,2\nb,c\n1,3\n", "line 8: its columns are not known"),
    ("a.csv", POINTS + "n1,n2,r\n0,2,0.1\n1,3,-1\n", "the radius of strut 2 is -1"),
    ("a.csv", "Knoten,x,y\n2,0,0\n1,1,1\nn1,n2\n1,2\n", "is 'Knoten' the nodes' number"),
    ("a.csv", POINTS, "holds only nodes"),
    ("a.csv", "0,0,1,1\n0,1,1,0\n", "these 4 columns need a header"),
    ("a.inp", TEXTS["beams.inp"].replace(", elset=S3\n0", "\n0"), "but not number 3 of C"),
    ("a.inp", TEXTS["beams.inp"].replace("CIRC", "HEX"), "this section is not read"),
    ("a.json", '{"beams": [[0, 0, 0, 1, 1, "len(\'a\')"]]}', "beam 1: .* no formula"),
    ("a.vtk", TEXTS["polydata.vtk"][:-20], "cut short"),
    ("a.3mf", "text", "no 3MF package"),
]


@pytest.mark.parametrize(("name", "text", "message"), FAULTS, ids=range(len(FAULTS)))
def test_faulty_file_is_refused_with_place_and_cause(name, text, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(dl.InputError, match=f"{name}: .*{message}"):
        dl.load_cell(tmp_path / name)


@pytest.mark.parametrize(
    "name", [*TEXTS, *WITHOUT_RADII, "a.3mf", "unequal-raw.vtp", "unequal-binary.vtk"]
)
def test_damage_gives_a_cell_or_an_input_error(name, tmp_path):
    random, path, refused = np.random.default_rng(0), tmp_path / name, 0
    if name in TEXTS | WITHOUT_RADII:
        whole = (TEXTS | WITHOUT_RADII)[name].encode()
    else:
        whole = (package(path, "a") if name == "a.3mf" else DATA / "cells" / name).read_bytes()
    for start in random.integers(len(whole), size=60):
        filler = [b"", b"-", b"\n", b"9" * 22, b"x,", b"nan"][random.integers(6)]
        path.write_bytes(whole[:start] + filler + whole[start + random.choice([0, 1, 9, 9999]) :])
        try:
            dl.load_cell(path)
        except dl.InputError as error:
            refused += name in str(error)
    assert refused > 10

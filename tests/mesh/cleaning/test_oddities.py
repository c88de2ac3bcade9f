"""Meshes as people make them give the clean result, or a message with the place and the cause."""

from mpi4py import MPI

import numpy as np
import pytest
from dolfinx.io import XDMFFile
from dolfinx.mesh import CellType, compute_midpoints, create_rectangle, locate_entities, meshtags

from dolfinx_lattice.cli.app import main
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.reading import read_mesh
from mesh.samples import GROUPED_PLATE, PLATE, msh2, plate, ring
from mesh.truth import assert_holds_plane, gmsh_file, gmsh_model, held_points, measure, measures
from support import CASES, command, read_columns


def gaps(nodes, elements, names):
    nodes = {1000 - 7 * number: x for number, x in nodes.items()}
    return nodes, [(*e[:3], *(1000 - 7 * n for n in e[3:])) for e in elements], names


def unused_nodes(nodes, elements, names):
    return {90: (9, 9, 9), **nodes, 91: (1, 1), 92: ("nan", 0)}, elements, names


def clockwise(nodes, elements, names):
    return nodes, [(*e[:3], *e[:2:-1]) if e[0] % 3 else e for e in elements], names


def off_the_plane(nodes, elements, names):
    return {n: (*x, 12.5 + 1e-9 * n) for n, x in nodes.items()}, elements, names


def repeated(nodes, elements, names):
    return nodes, elements + [(e[0] + 200, e[1], 9, *e[4:], e[3]) for e in elements], names


def unmerged(nodes, elements, names):
    twins = {3: 53, 8: 58, 13: 63}
    nodes |= {new: (nodes[old][0] + 1e-12, nodes[old][1]) for old, new in twins.items()}
    right = (103, 107)
    moved = [(*e[:3], *(twins.get(n, n) for n in e[3:])) if e[0] in right else e for e in elements]
    return nodes, moved, names


ODDITIES = [gaps, unused_nodes, clockwise, off_the_plane, repeated, unmerged]


def read(folder, text, name="a b.msh", **options):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_mesh(folder / name, **options)


def assert_is_plate(part):
    assert part.mesh.geometry.x.shape == (15, 3) and part.mesh.geometry.dim == 2
    assert [measure(part), measure(part, part.region("body"))] == pytest.approx([8, 8])
    assert measures(part, "left", 2) == pytest.approx([2, 2])
    assert_holds_plane(part, "right", 0, 4)


@pytest.mark.parametrize("oddity", ODDITIES)
def test_oddity_gives_the_clean_mesh(tmp_path, oddity):
    assert_is_plate(read(tmp_path, msh2(*oddity(*plate()))))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_text_as_windows_saves_it(tmp_path, encoding):
    nodes, elements, names = plate()
    text = msh2(nodes, [*elements, (9, 15, 3, 1)], [*names, (0, 3, "Träger")])
    part = read(tmp_path, text.replace("\n", "\r\n").encode(encoding), "A.MSH")
    assert_is_plate(part)
    assert held_points(part, 3)[0].ravel() == pytest.approx([0, 0, 0])
    if encoding == "cp1252":
        with pytest.raises(InputError, match="save the mesh file as UTF-8"):
            part.boundary("Träger")
    else:
        assert part.boundary("Träger").number == 3


@pytest.mark.parametrize(("dim", "recombined"), [(2, False), (2, True), (3, False), (3, True)])
def test_reversed_second_order_elements_are_turned(tmp_path, dim, recombined):
    with gmsh_model(tmp_path, ring(dim, recombined), ElementOrder=2) as gmsh:
        gmsh.model.mesh.reverseElements(gmsh.model.mesh.getElements(dim)[1][0][::2])
        gmsh.write(str(tmp_path / "a.msh"))
    assert measure(read_mesh(tmp_path / "a.msh", degree=2)) == pytest.approx(0.75 * np.pi, rel=1e-4)


def test_a_slit_stays_open(tmp_path):
    nodes, elements, names = plate()
    elements[6] = (103, 3, 7, 53, 4, 9, 8)
    part = read(tmp_path, msh2(nodes | {53: (2, 0)}, elements, names))
    assert len(part.mesh.geometry.x) == 16
    assert "slit, which is left open: elements 102 and 103" in part.notes[0]


def test_a_group_off_the_part_is_refused_only_when_it_is_used(tmp_path):
    nodes, elements, names = plate()
    elements += [(8, 15, 3, 90), (9, 1, 4, 1, 7)]
    part = read(tmp_path, msh2(nodes | {90: (9, 9)}, elements, [*names, (1, 5, "void")]))
    assert_is_plate(part)
    for key, message in [(3, "not attached"), (4, r"at \(0.5, 0.5\)"), ("void", "no elements")]:
        with pytest.raises(InputError, match=message):
            part.boundary(key)


def in_triangles(elements):
    quads = [e for e in elements if e[1] == 3]
    return [(e[0] + k, 2, 7, e[3], *e[i : i + 2]) for e in quads for k, i in ((0, 4), (100, 5))]


NODES, ELEMENTS, _ = plate()
TEXT = msh2(NODES, ELEMENTS)
HANGING = {21: (4, 0), 22: (5, 0), 23: (5, 2), 24: (4, 2)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (msh2(NODES, [*ELEMENTS[:-1], (108, 3, 7, 9, 10, 14, 15)]), "element 108 .* tangled"),
        (msh2(NODES | {15: (3.2, 1.2)}, ELEMENTS), "element 108 .* tangled"),
        (msh2(NODES | {7: (2.3, 1.2)}, in_triangles(ELEMENTS)), "element [12]0[26] is tangled"),
        (msh2(NODES | {5: (3.5, 0.5)}, in_triangles(ELEMENTS)), "element 104 .* no area"),
        (msh2(NODES, [*ELEMENTS[:-1], (108, 3, 7, 9, 10, 14, 14)]), "element 108 .* collapsed"),
        (msh2(NODES | {15: (4, 2, 0.3)}, ELEMENTS), "curved shell: element 108"),
        (msh2({n: (x, 0, y) for n, (x, y) in NODES.items()}, ELEMENTS), "not parallel to the x-y"),
        (msh2(NODES | {8: (2, "nan")}, ELEMENTS), r"node 8 .* not finite .* \(2, nan, 0\)"),
        (msh2(NODES, [*ELEMENTS, (109, 3, 7, 5, 16, 17, 10)]), "element 109 has node 16"),
        (msh2(NODES | HANGING, [*ELEMENTS, (109, 3, 7, 21, 22, 23, 24)]), "109.* do not match"),
        (TEXT.replace("\n15 4 2", "\n14 4 2"), "node 14 is given twice"),
        (TEXT.replace("\n15 4 2", "\n15 4,5 2"), r"\$Nodes: '4,5' is not a number"),
        (TEXT.replace("$Elements\n12", "$Elements\n13"), "less than its count"),
        (TEXT.replace("$Elements\n12", "$Elements\n6000000"), "the limit is 5,000,000"),
        (TEXT[:-40], "cut short"),
        (TEXT[: TEXT.index("$Elements")], "cut short"),
        ("", "the file is empty"),
    ],
    ids=lambda value: "" if "$MeshFormat" in value else value,
)
def test_faulty_mesh_is_refused_with_file_place_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"a b\.msh: .*{message}"):
        read(tmp_path, text)


def test_missing_file_and_unknown_format(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_mesh(tmp_path / "a.msh")
    with pytest.raises(InputError, match=r"must end in one of \.msh"):
        read(tmp_path, TEXT, "a.ply")


def write_case(folder, mesh, extra=""):
    text = (CASES / "beam-x-braced-30.toml").read_text()
    text = text[text.index("[[lattice]]") :].replace("steps = 20", "steps = 2")
    (folder / "case.toml").write_text(f"[mesh]\n{mesh}\n{extra}\n{text.replace('0.6', '0.05')}")
    return folder / "case.toml"


def reactions(folder, mesh, extra="", ranks=1):
    folder.mkdir(exist_ok=True)
    arguments = ["run", str(write_case(folder, mesh, extra)), "--out", str(folder / "out")]
    if ranks == 1:
        assert main(arguments) == 0
    else:
        command(*arguments, ranks=ranks)
    return read_columns(folder / "out" / "history.csv")["right_fy"]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    shape = 'shape = "rectangle"\nsize = [4.0, 2.0]\nelements = [4, 2]\ndegree = '
    found = {d: reactions(tmp_path_factory.mktemp("clean"), f"{shape}{d}") for d in (1, 2)}
    assert 0 < found[1][2] < 1.99 * found[1][1]  # The plate yields.
    return found


@pytest.mark.parametrize("ranks", [1, 3])
def test_command_gives_the_clean_reactions_with_all_oddities_at_once(tmp_path, clean, ranks):
    mesh = plate()
    for oddity in (unmerged, off_the_plane, clockwise, unused_nodes, repeated, gaps):
        mesh = oddity(*mesh)
    (tmp_path / "my plate.msh").write_text(msh2(*mesh), encoding="utf-16")
    found = reactions(tmp_path, 'file = "my plate.msh"', ranks=ranks)
    np.testing.assert_allclose(found, clean[1], rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "degree", "options"),
    [
        ("a.msh", 1, {"Binary": 1, "ElementOrder": 2}),
        ("a.msh", 2, {"MshFileVersion": 2.2, "ElementOrder": 2, "SecondOrderIncomplete": 1}),
        ("a.inp", 2, {"SaveGroupsOfNodes": 1}),
        ("model.geo", 1, {}),
    ],
)
def test_command_gives_the_clean_reactions_in_each_format(tmp_path, clean, name, degree, options):
    gmsh_file(tmp_path / name.replace(".geo", ".msh"), GROUPED_PLATE, **options)
    found = reactions(tmp_path, f'file = "{name}"\ndegree = {degree}')
    np.testing.assert_allclose(found, clean[degree], rtol=1e-7)


def test_command_takes_xdmf_without_groups_by_coordinates(tmp_path, clean):
    import meshio

    cells = {"quad": np.array([e[3:] for e in ELEMENTS[4:]]) - 1}
    meshio.write(tmp_path / "a.xdmf", meshio.Mesh(np.array([*NODES.values()], dtype=float), cells))
    extra = '[[boundary]]\nname = "left"\nx = 0\n[[boundary]]\nname = "right"\nx = 4\ny = [0, 2]'
    np.testing.assert_allclose(reactions(tmp_path, 'file = "a.xdmf"', extra), clean[1], rtol=1e-7)


def test_command_takes_point_groups_as_supports(tmp_path, clean):
    points = [(n, 15, 1 if n % 5 else 2, n) for n in (1, 6, 11, 5, 10, 15)]
    text = msh2(NODES, points + ELEMENTS[4:], [(0, 1, "left"), (0, 2, "right")])
    (tmp_path / "a.msh").write_text(text)
    np.testing.assert_allclose(reactions(tmp_path, 'file = "a.msh"'), clean[1], rtol=1e-7)


def test_command_refuses_a_tangled_mesh_once_on_two_ranks(tmp_path):
    (tmp_path / "a.msh").write_text(msh2(NODES | {15: (3.2, 1.2)}, ELEMENTS))
    case = write_case(tmp_path, 'file = "a.msh"')
    result = command("run", case, "--out", tmp_path / "out", ranks=2, status=2)
    assert result.stderr.count("is tangled") == 1 and "Traceback" not in result.stderr


def by_number(folder, name, extra=""):
    case = write_case(folder, f'file = "{name}"', extra)
    case.write_text(case.read_text().replace('"left"', "1").replace('"right"', "2"))
    assert main(["run", case, "--out", folder / "out"]) == 0
    return read_columns(folder / "out" / "history.csv")["2_fy"]


def test_command_takes_groups_by_number_and_a_boundary_in_two_groups(tmp_path, clean):
    twice = [(n + 50, 1, 9, *e) for n, _, _, *e in ELEMENTS[:4]]
    (tmp_path / "a.msh").write_text(msh2(NODES, twice + ELEMENTS))
    found = by_number(tmp_path, "a.msh", "[[displacement]]\non = 9\nx = 0.0")
    np.testing.assert_allclose(found, clean[1], rtol=1e-7)


def pull(folder, mesh, cell, ends):
    """The force of an even stretch along x, whatever the elements. The part has no groups."""
    axes = "xyz"[: 2 + (cell == "octet")]
    sides = {f"{axis}0": (axis, 0, 0) for axis in axes} | {"end": ("x", ends, 0.001 * ends)}
    text = f"[mesh]\n{mesh}\n[loading]\npath = [0, 1]\nsteps = 1\n"
    for name, (axis, place, move) in sides.items():
        text += f'[[boundary]]\nname = "{name}"\n{axis} = {place}\n'
        text += f'[[displacement]]\non = "{name}"\n{axis} = {move}\n'
    text += f'[[lattice]]\ncell = "{cell}"\narea = 0.01\n'
    text += "[lattice.material]\nyoung_modulus = 1e5\nyield_stress = 1e3\n"
    (folder / "case.toml").write_text(text)
    assert main(["run", folder / "case.toml", "--out", folder / "out"]) == 0
    return read_columns(folder / "out" / "history.csv")["end_fx"][-1]


@pytest.mark.parametrize("name", ["a.msh", "a.inp"])
def test_command_stretches_hex20_without_groups_as_the_closed_form_says(tmp_path, name):
    script = PLATE + "Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; }\n"
    gmsh_file(tmp_path / name, script, ElementOrder=2, SecondOrderIncomplete=1)
    modulus = 1e5 * 0.01 * 12 * np.sqrt(2) / 9
    found = pull(tmp_path, f'file = "{name}"\ndegree = 2', "octet", ends=4)
    assert found == pytest.approx(modulus * 0.001 * 2, rel=1e-7)


def test_command_stretches_a_mixed_mesh_as_the_closed_form_says(tmp_path, capsys):
    elements = [*ELEMENTS[4:9], *in_triangles(ELEMENTS[9:])]
    (tmp_path / "a.msh").write_text(msh2(NODES | {8: (2.2, 0.9)}, elements))
    modulus = 1e5 * 0.01 * 2 * np.sqrt(3) / 3
    found = pull(tmp_path, 'file = "a.msh"', "equilateral", ends=4)
    assert found == pytest.approx(modulus * 0.001 * 2, rel=1e-7)
    assert "mixes 5 quadrilaterals and 6 triangles" in "".join(capsys.readouterr())


def test_command_refuses_a_curved_shell_by_name(tmp_path, capsys):
    (tmp_path / "a.msh").write_text(msh2(NODES | {15: (4, 2, 0.3)}, ELEMENTS))
    assert main(["run", write_case(tmp_path, 'file = "a.msh"'), "--out", tmp_path / "out"]) == 2
    assert "a.msh: it is a curved shell: element 108" in capsys.readouterr().err


def test_command_takes_xdmf_with_the_tags_of_dolfinx(tmp_path, clean):
    plate = create_rectangle(MPI.COMM_WORLD, [(0, 0), (4, 2)], (4, 2), CellType.quadrilateral)
    ends = np.sort(locate_entities(plate, 1, lambda x: abs(x[0] - 2) > 1.9))
    plate.topology.create_connectivity(1, 2)
    values = 1 + (compute_midpoints(plate, 1, ends)[:, 0] > 2).astype(np.int32)
    with XDMFFile(plate.comm, tmp_path / "a.xdmf", "w") as file:
        file.write_mesh(plate)
        file.write_meshtags(meshtags(plate, 1, ends, values), plate.geometry)
    np.testing.assert_allclose(by_number(tmp_path, "a.xdmf"), clean[1], rtol=1e-7)

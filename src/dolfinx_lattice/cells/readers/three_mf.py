"""A beam lattice in a 3MF package."""

import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from dolfinx_lattice.cells.readers.graph import HAS_FACES, Graph
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import parse_numbers, whole
from dolfinx_lattice.textfiles.text import suggestion
from dolfinx_lattice.textfiles.xml_file import parse_xml

_MOST_BYTES = 100_000_000


def read_3mf(path: Path, name: str | None) -> Graph:
    """`name` is an object's name or id."""
    models = _models(path)
    chosen = _chosen(models, name)
    lattice = chosen.findall("{*}mesh/{*}beamlattice")[0]
    if chosen.find("{*}mesh/{*}triangles/{*}triangle") is not None:
        raise InputError(HAS_FACES)
    vertices, beams = chosen.findall(".//{*}vertex"), lattice.findall("{*}beams/{*}beam")
    nodes = np.array([[_number(own, axis) for axis in "xyz"] for own in vertices]).reshape(-1, 3)
    struts = whole(np.array([[_number(beam, end) for end in ("v1", "v2")] for beam in beams]))
    starts = [_number(b, "r1") if "r1" in b.attrib else _number(lattice, "radius") for b in beams]
    radii = np.array([[r, _number(b, "r2", r)] for b, r in zip(beams, starts, strict=True)])
    if not beams or not vertices:
        raise InputError("its beam lattice is empty")
    lengths = np.linalg.norm(np.diff(nodes.take(struts, 0, mode="clip"), axis=1)[:, 0], axis=1)
    # The format has shorter beams left out. Those with a faulty end are named later.
    kept = (lengths >= _number(lattice, "minlength", 0.0)) | (struts >= len(nodes)).any(axis=1)
    return Graph(nodes, struts[kept], radii[kept], _notes(models, lattice))


def _models(path: Path) -> list[Element]:
    try:
        with zipfile.ZipFile(path) as package:
            parts = [
                part for part in package.infolist() if part.filename.lower().endswith(".model")
            ]
            if sum(part.file_size for part in parts) > _MOST_BYTES:
                raise InputError("it is far too large to be one cell")
            return [parse_xml(package.read(part)) for part in parts]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"it is no 3MF package, or is damaged: {error}") from None


def _chosen(models: list[Element], name: str | None) -> Element:
    objects = [own for model in models for own in model.findall(".//{*}beamlattice/../..")]
    if not objects:
        raise InputError("it holds no beam lattice. A lattice saved as triangles is not read")
    found = [own for own in objects if name is None or name in (own.get("name"), own.get("id"))]
    if len(found) != 1:
        choices = suggestion(name or "", [str(own.get("name") or own.get("id")) for own in objects])
        raise InputError(
            f"name one of its {len(objects)} beam lattices (`cell_name` in a case, --name in a "
            f"command): {choices}"
        )
    return found[0]


def _number(element: Element, key: str, default: float | None = None) -> float:
    if len(values := parse_numbers(element.get(key, ""))) == 1:
        return float(values[0])
    if default is None:
        raise InputError(f"a <{element.tag.rpartition('}')[2]}> lacks its {key}")
    return default


def _notes(models: list[Element], lattice: Element) -> list[str]:
    modes = {key.rpartition("}")[2]: value for key, value in lattice.attrib.items()}
    transforms = [own.get("transform", "") for m in models for own in m.findall(".//*[@transform]")]
    turns = [parse_numbers(text)[:9].tolist() != [*np.eye(3).flat] for text in transforms]
    left_out = {
        "its clipping": modes.get("clippingmode", "none") != "none",
        "the balls at its joints": modes.get("ballmode", "none") != "none",
        "the turning and scaling of objects": any(turns),
    }
    notes = [f"Not read: {what}." for what, is_there in left_out.items() if is_there]
    units = {model.get("unit", "millimeter") for model in models} - {"millimeter"}
    return notes + [f"Its lengths stay in its unit, the {unit}." for unit in sorted(units)]

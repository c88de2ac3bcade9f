"""Lines in a Wavefront OBJ file."""

from pathlib import Path

import numpy as np

from dolfinx_lattice.cells.readers.graph import HAS_FACES, Graph, pieces
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import parse_numbers, whole
from dolfinx_lattice.textfiles.text import read_text


def read_obj(path: Path) -> Graph:
    nodes, lines, degree, start = [], [], ["1"], ""
    for number, text in enumerate(read_text(path).split("\n"), start=1):
        text = start + text.partition("#")[0].strip()
        if start := text[:-1] + " " if text.endswith("\\") else "":
            continue
        keyword, *words = text.lower().split() or [""]
        try:
            if keyword == "v":
                if len(words) < 2:
                    raise InputError("a vertex needs its coordinates")
                nodes.append(parse_numbers(" ".join([*words, "0"][:3]).replace(",", ".")))
            elif keyword == "deg":
                degree = words
            elif keyword == "curv" and degree != ["1"]:
                raise InputError("this curve is not straight: save it as a polyline")
            elif keyword in ("l", "curv"):
                names = [word.partition("/")[0] for word in words[2 * (keyword == "curv") :]]
                own = whole(parse_numbers(" ".join(names)))
                if len(own) < 2:
                    raise InputError("a line needs two vertices")
                lines.append(np.where(own < 0, own + len(nodes), own - 1))
            elif keyword in ("f", "surf"):
                raise InputError(HAS_FACES)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return Graph(np.reshape(nodes, (-1, 3)), pieces(lines)[0])

"""pyLatticeDSO's files: a geometry, whose coordinates may be formulas, or a saved lattice."""

import ast
import json
import math
import operator
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_lattice.cells.readers.graph import Graph, from_segments
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.textfiles.text import read_text

_FUNCTIONS = ("sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "sqrt")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def read_json(path: Path) -> Graph:
    try:
        given = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}") from None
    match given:
        case {"beams": list(beams)}:
            return _geometry(beams, given.get("parameters", {}))
        case {"nodesX": list(x), "nodesY": list(y), "nodesZ": list(z), "radii": list(radii)}:
            if not len(x) == len(y) == len(z) == 2 * len(radii):
                raise InputError("nodesX, nodesY and nodesZ need two values for each of the radii")
            values = np.array([_value(own, {}, "a strut") for own in x + y + z + radii])
            ends, sizes = np.split(values, [3 * len(x)])
            return from_segments(ends.reshape(3, -1).T.reshape(-1, 2, 3), np.c_[sizes, sizes])
    raise InputError(
        "it has neither pyLatticeDSO's beams, nor its nodesX, nodesY, nodesZ and radii"
    )


def _geometry(beams: list[Any], parameters: Any) -> Graph:
    known = {"pi": math.pi}
    if not isinstance(parameters, dict):
        raise InputError("its parameters must be names with values")
    for name, formula in parameters.items():
        known[name] = _value(formula, known, f"parameter {name!r}")
    ends = []
    for number, beam in enumerate(beams, start=1):
        if not isinstance(beam, list) or len(beam) != 6:
            raise InputError(f"beam {number} must be six coordinates, not {beam!r:.80}")
        ends.append([_value(own, known, f"beam {number}") for own in beam])
    graph = from_segments(np.reshape(ends, (-1, 2, 3)))
    graph.is_in_unit_cube = bool((np.abs(graph.nodes - 0.5) < 0.5 + 1e-6).all())
    return graph


def _value(given: Any, known: dict[str, float], place: str) -> float:
    try:
        return _evaluate(ast.parse(str(given).strip().replace("^", "**"), mode="eval").body, known)
    except (SyntaxError, ValueError, ArithmeticError, RecursionError, MemoryError):
        raise InputError(
            f"{place}: {given!r:.80} is no number, and no formula of its parameters that has "
            "a value"
        ) from None


def _evaluate(node: ast.expr, known: dict[str, float]) -> float:
    """Arithmetic alone. No code of the file is run."""
    match node:
        case ast.Constant(int() | float() as value) if not isinstance(value, bool):
            return float(value)
        case ast.Name(name) if name in known:
            return known[name]
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_evaluate(left, known), _evaluate(right, known))
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_evaluate(operand, known))
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            return float(getattr(math, name)(_evaluate(argument, known)))
    raise ValueError

"""Write the reference pages' text below `<!-- generated: NAME -->`, from the code.

With --check it writes nothing, and fails if a page is stale.
"""

import ast
import dataclasses
import inspect
import json
import re
import sys
import textwrap
from functools import cached_property
from pathlib import Path
from types import UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import typer

import dolfinx_lattice
from dolfinx_lattice.case.schema import Case
from dolfinx_lattice.cli.app import app
from dolfinx_lattice.textfiles.toml_file import table_in

PAGES = Path(__file__).parent / "reference"
API_TOPICS = {
    "cells": "Cells",
    "micro": "Materials",
    "runtime": "Threads",
    "mesh": "Meshes",
    "macro": "The problem",
    "running": "Running",
    "dns": "Every strut",
    "design": "Design",
    "case": "Cases",
    "plots": "Pictures",
    "errors": "Errors",
}
SECTION = re.compile(r"^(Args|Attributes|Returns|Raises):\n((?:    .*\n?)+)", re.MULTILINE)


def markdown_table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(cell.replace("|", r"\|").split()) for cell in line) + " |"
        for line in lines
    )


def type_in_words(annotation):
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return type_in_words(arguments[0])
    if origin is Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in arguments)
    if origin in (Union, UnionType):
        kinds = (type_in_words(kind) for kind in arguments if kind is not type(None))
        return " or ".join(dict.fromkeys(kinds))
    if origin is list:
        return f"[{type_in_words(arguments[0])}, …]"
    words = {float: "number", int: "integer", bool: "true or false", tuple: "pair", dict: "table"}
    return words.get(origin or annotation, "text")


def default_in_words(field):
    if field.is_required():
        return "required"
    return "" if field.default in (None, {}, []) else f"`{json.dumps(field.default)}`"


def case_file(model=Case, parents=()):
    for name, field in model.model_fields.items():
        if table := table_in(field.annotation):
            heading = f"[{'.'.join((*parents, name))}]"
            if get_origin(field.annotation) is list:
                heading = f"[{heading}]"
            rows = [
                (f"`{key}`", type_in_words(own.annotation), default_in_words(own), own.description)
                for key, own in table.model_fields.items()
                if not table_in(own.annotation)
            ]
            yield f"## `{heading}`"
            yield field.description
            yield markdown_table(("key", "type", "default", "meaning"), rows)
            yield from case_file(table, (*parents, name))


def spelling(parameter):
    if parameter.param_type_name == "argument":
        return parameter.metavar or parameter.name.upper()
    if parameter.is_flag:
        return parameter.opts[0]
    return f"{parameter.opts[0]} {parameter.metavar or parameter.name.upper()}"


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        usage = [spelling(one) if one.required else "[OPTIONS]" for one in command.params]
        rows = [(f"`{spelling(one)}`", one.help) for one in command.params]
        yield f"## `{name}`"
        yield f"```text\ndolfinx-lattice {name} {' '.join(dict.fromkeys(usage))}\n```"
        yield inspect.cleandoc(command.help)
        yield markdown_table(("argument", "meaning"), rows)


def docstring(documented):
    """A Google-style docstring as Markdown."""

    def section(found):
        text = re.sub(r"\n +", " ", textwrap.dedent(found[2]).strip())
        if found[1] == "Returns":
            return f"**Returns.** {' '.join(text.split())}\n"
        rows = [entry.split(": ", 1) for entry in text.splitlines()]
        header = {"Args": "argument", "Attributes": "attribute", "Raises": "raises"}[found[1]]
        return (
            markdown_table((header, "meaning"), [(f"`{key}`", text) for key, text in rows]) + "\n"
        )

    return SECTION.sub(section, inspect.getdoc(documented).replace("::\n", ":\n")).strip()


def signature(name, function):
    """With the source's own words for the types, which no version of a library changes."""
    if dataclasses.is_dataclass(function):
        fields = inspect.signature(function).parameters.values()
        bare = inspect.Signature([field.replace(annotation=field.empty) for field in fields])
        source = f"def f{bare}: ...".replace("<factory>", "...")
    else:
        source = inspect.getsource(function.__init__ if inspect.isclass(function) else function)
    node = ast.parse(textwrap.dedent(source)).body[0]
    for group in (node.args.posonlyargs, node.args.args):
        group[:] = [argument for argument in group if argument.arg not in ("self", "cls")]
    returns = ast.unparse(node.returns) if node.returns else "None"
    ending = "" if returns == "None" else f" -> {returns}"
    arguments = ast.unparse(node.args)
    if len(name + arguments + ending) > 85:
        lines = re.split(r", (?=\*|\w+[:=,]|\w+$)(?![^\[(]*[\])])", arguments)
        arguments = "".join(f"\n    {line}," for line in lines) + "\n"
    return f"```py\n{name}({arguments}){ending}\n```"


def api_entry(name, public):
    yield f"### `{name}`"
    is_error = inspect.isclass(public) and issubclass(public, Exception)
    if not (is_error or getattr(public, "_is_protocol", False)):
        yield signature(name, public)
    yield docstring(public)
    if is_error:
        yield f"Bases: {', '.join(f'`{base.__name__}`' for base in public.__bases__)}."
    elif inspect.isclass(public):
        for key, member in vars(public).items():
            is_method = inspect.isfunction(getattr(member, "__func__", member))
            if key[0] != "_" and (is_method or isinstance(member, property | cached_property)):
                yield f"#### `{name}.{key}`"
                yield from [signature(key, getattr(public, key))] if is_method else []
                yield docstring(getattr(public, key))


def api():
    entries = {layer: [] for layer in API_TOPICS}
    for name in sorted(dolfinx_lattice.__all__, key=str.lower):
        public = getattr(dolfinx_lattice, name)
        entries[public.__module__.split(".")[1]] += api_entry(name, public)
    for layer, topic in API_TOPICS.items():
        yield f"## {topic}"
        yield from entries[layer]


def main(check):
    stale = []
    for name, generate in {"case-file": case_file, "commands": commands, "api": api}.items():
        page, mark = PAGES / f"{name}.md", f"<!-- generated: {name} -->"
        old = page.read_text(encoding="utf-8")
        new = "\n\n".join([old.partition(mark)[0] + mark, *generate()]) + "\n"
        if new != old and check:
            stale.append(page.name)
        elif new != old:
            page.write_text(new, encoding="utf-8")
    return f"Stale: {', '.join(stale)}. Run 'make reference-pages'." if stale else 0


if __name__ == "__main__":
    sys.exit(main(check=sys.argv[1:] == ["--check"]))

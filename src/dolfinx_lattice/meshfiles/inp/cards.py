"""Split an Abaqus input file into keywords, each with its parameters and data lines."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.inp import keywords
from dolfinx_lattice.meshfiles.inp.fields import split_fields, unquoted
from dolfinx_lattice.textfiles.paths import locate
from dolfinx_lattice.textfiles.text import read_text

_KEYWORD = re.compile(r"\*\s*[A-Za-z]")


@dataclass
class Card:
    """A keyword and its data.

    Attributes:
        keyword: In lower case, without blanks, and spelled out, as are the keys of `parameters`.
        written: The keyword as the file has it.
        line: Where it stands, for messages.
        parameters: The value of each as written, or "" if it takes none.
        unread: The parameters, as written, of a mesh keyword that are not honoured.
        lines: The data lines.
    """

    keyword: str
    written: str
    line: str
    parameters: dict[str, str] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"{self.line} ({self.written})"

    def value(self, key: str) -> str:
        if not self.parameters.get(key):
            raise InputError(f"it lacks the parameter {key}=")
        return self.parameters[key]

    def choice(self, key: str, *choices: str) -> str:
        """The one of `choices` that the value stands for; the first if there is no value."""
        found = keywords.completions(keywords.plain(self.parameters.get(key, choices[0])), choices)
        if not found:
            raise InputError(f"{key}={self.parameters[key]} is none of {', '.join(choices)}")
        return found[0]

    def require_all_read(self) -> None:
        if self.unread:
            known = ", ".join(keywords.PARAMETERS[self.keyword]).replace("=", "") or "none"
            raise InputError(f"the parameter {self.unread[0]!r} is not read; these are: {known}")


def read_cards(path: Path, notes: list[str]) -> list[Card]:
    """The cards of a file and of all that it includes."""
    reader = _Reader(path, notes)
    reader.read(path)
    if not reader.cards:
        raise InputError("it has no keyword such as *Node, so it is not an Abaqus input file")
    return reader.cards


class _Reader:
    def __init__(self, job: Path, notes: list[str]) -> None:
        self.cards: list[Card] = []
        self._job, self._notes = job, notes
        self._open: list[Path] = []

    def read(self, path: Path) -> None:
        """An included file's lines count as if they stood in the place of its *Include."""
        numbered = enumerate(map(str.strip, read_text(path).split("\n")), start=1)
        # A star that no keyword follows is as good as two.
        lines = [
            (n, line) for n, line in numbered if line and (line[0] != "*" or _KEYWORD.match(line))
        ]
        within = f" of {path.name}" if self._open else ""
        self._open.append(path.resolve())
        lines.reverse()
        while lines:
            number, line = lines.pop()
            if line[0] != "*":
                if self.cards:
                    self.cards[-1].lines.append(line)
                continue
            card = Card("", split_fields(line)[0][:40], f"line {number}{within}")
            try:
                card.keyword = keywords.full_keyword(split_fields(line)[0][1:])
                while lines and _continues(card.keyword, line, lines[-1][1]):
                    line += "," + lines.pop()[1]
                _add_parameters(card, line)
                included = self._input_of(card, path)
            except InputError as error:
                raise InputError(f"{card.place}: {error}") from None
            if card.keyword != "include":
                self.cards.append(card)
            if included is not None:
                self.read(included)
        self._open.pop()

    def _input_of(self, card: Card, naming: Path) -> Path | None:
        """Abaqus takes a path from the job's folder. Other programs take it from the file's."""
        if card.keyword == "include":
            card.require_all_read()
        elif card.keyword not in keywords.PARAMETERS or "input" not in card.parameters:
            return None
        written = unquoted(card.value("input"))
        places = dict.fromkeys(locate(written, file.parent) for file in (self._job, naming))
        found = [place for place in places if place.is_file()]
        if not found:
            raise InputError(f"there is no file {' or '.join(map(str, places))}")
        if len(found) > 1:
            self._notes.append(f"{written} was taken from the job's folder, as Abaqus does.")
        if found[0] in self._open:
            raise InputError(f"{found[0].name} includes itself")
        return found[0]


def _continues(keyword: str, line: str, following: str) -> bool:
    """Whether the following line holds more parameters. Many files end a whole line in a comma."""
    if following[0] == "*" or keyword == "heading":
        return False
    if re.match(r"[A-Za-z ]+=", following):
        return True
    if not line.endswith(",") or keyword not in keywords.PARAMETERS:
        return False
    return "=" in following or bool(
        keywords.full_parameter(keyword, following.split(",")[0], False)
    )


def _add_parameters(card: Card, line: str) -> None:
    for entry in filter(None, split_fields(line)[1:]):
        written, sign, value = entry.partition("=")
        key: str | None = keywords.plain(written)
        if card.keyword in keywords.PARAMETERS:
            key = keywords.full_parameter(card.keyword, written, bool(sign))
        if key is None:
            card.unread.append(entry[:60])
        else:
            card.parameters[key] = value.strip()

"""The keywords and parameters that bear on a mesh, and their abbreviations."""

from collections.abc import Iterable

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.textfiles.text import nearest

# The parameters that are honoured, or that cannot change the mesh. Those with = take a value.
_SET = "generate instance= input= internal unsorted frequency="
PARAMETERS = {
    keyword: words.split()
    for keyword, words in {
        "include": "input=",
        "part": "name=",
        "assembly": "name=",
        "instance": "name= part=",
        "endpart": "",
        "endassembly": "",
        "endinstance": "",
        "system": "",
        "node": "nset= system= input= unsorted",
        "ngen": "nset= system= line=",
        "element": "type= elset= input= parent= dload",
        "elgen": "elset= allnodes",
        "nset": f"nset= elset= {_SET}",
        "elset": f"elset= {_SET}",
        "surface": "name= type= input= internal property= trim= maxratio= nooffset nothick "
        "scalethick=",
    }.items()
}
# These make or move nodes or elements, so the mesh would be wrong without them.
REFUSED = ("nfill", "ncopy", "nmap", "elcopy", "symmetricmodelgeneration")
# These change the model but not its mesh.
NOTED = (
    *("tie", "equation", "mpc", "coupling", "rigidbody", "contactpair", "embeddedelement"),
    "imperfection",
)
_KNOWN = (*PARAMETERS, *REFUSED, *NOTED)


def plain(word: str) -> str:
    """Letter case and blanks mean nothing in a keyword line."""
    return "".join(word.lower().split())


def completions(word: str, known: Iterable[str]) -> list[str]:
    """The known words that `word` may stand for."""
    found = [full for full in known if word and full.startswith(word)]
    return [word] if word in found else found


def full_keyword(written: str) -> str:
    """The keyword spelled out if it bears on the mesh, and otherwise as it is."""
    word = plain(written)
    found = completions(word, _KNOWN) if word != "contact" else []
    if len(found) > 1:
        raise InputError(f"it may stand for {' or '.join(f'*{full}' for full in found)}")
    # The data lines of a keyword that is passed over would go missing in silence.
    if not found and (meant := nearest(word, PARAMETERS, cutoff=0.87)):
        raise InputError(f"there is no such keyword; did you mean *{meant}?")
    return found[0] if found else word


def full_parameter(keyword: str, written: str, has_value: bool) -> str | None:
    """The parameter spelled out, or None if it is not surely one of the keyword's."""
    words = PARAMETERS[keyword]
    alike = [word.rstrip("=") for word in words if word.endswith("=") == has_value]
    found = completions(plain(written), alike)
    return found[0] if len(found) == 1 else None

"""Parse XML, with an error for users."""

from xml.etree import ElementTree

from dolfinx_lattice.errors import InputError


def parse_xml(data: bytes) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(data.lstrip(b" \t\r\n"))
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"it is not valid XML: {error}") from None

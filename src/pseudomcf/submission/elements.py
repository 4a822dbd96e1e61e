"""The pieces of Define-XML that its parts share. Names carry their prefixes, which the root declares."""

from xml.etree.ElementTree import Element, SubElement


def add(parent: Element, tag: str, /, **attributes: object) -> Element:
    """`def_Name` stands for `def:Name`. An attribute that is None is left out."""
    given = {name.replace("_", ":"): str(value) for name, value in attributes.items() if value is not None}
    return SubElement(parent, tag, given)


def describe(parent: Element, text: str, tag: str = "Description") -> Element:
    description = add(parent, tag)
    add(description, "TranslatedText", xml_lang="en").text = text
    return parent


def comment(metadata: Element, oid: str, text: str) -> str:
    describe(add(metadata, "def:CommentDef", OID=oid), text)
    return oid


def leaf(parent: Element, name: str, path: str) -> str:
    """A file, by its path from define.xml."""
    element = add(parent, "def:leaf", ID=f"LF.{name}", xlink_href=path)
    add(element, "def:title").text = path
    return element.attrib["ID"]

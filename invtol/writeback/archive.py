"""A workbook's zip archive. Only the parts that are marked as changed are written anew."""

from __future__ import annotations

import io
import itertools
import posixpath
import zipfile
from urllib.parse import unquote

from lxml import etree

from invtol.reading.sheets.workbooks import check_no_entities
from invtol.runtime import caps

Element = etree._Element
_CONTENT_TYPES = "[Content_Types].xml"


def child(parent: Element, tag: str, **attributes: str) -> Element:
    """Append an element in its parent's namespace, which is another one in Strict Open XML."""
    return etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, tag), attributes)


class Archive:
    def __init__(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            caps.at_most(size, caps.UNPACKED_BYTES, "bytes once unpacked", "copy the stacks to a new workbook")
            self.parts = {name: archive.read(name) for name in archive.namelist()}
        self._trees: dict[str, Element] = {}
        self._changed: set[str] = set()

    def read(self, name: str) -> Element:
        """Return a part's root element."""
        if name not in self._trees:
            check_no_entities(name, self.parts[name])
            self._trees[name] = etree.fromstring(self.parts[name], etree.XMLParser(resolve_entities=False))
        return self._trees[name]

    def edit(self, name: str) -> Element:
        """Return a part's root element, whose changes will be saved."""
        self._changed.add(name)
        return self.read(name)

    def links(self, name: str) -> dict[str, tuple[str, str]]:
        """Return the type and the target of each of a part's relationships, by id. The archive's own name is empty."""
        found = {}
        for link in self.read(_links_of(name)).iterfind("{*}Relationship"):
            target = posixpath.join("/", posixpath.dirname(name), unquote(link.get("Target", "")))
            found[link.get("Id", "")] = link.get("Type", ""), posixpath.normpath(target).lstrip("/")
        return found

    def linked(self, name: str, kind: str) -> str | None:
        """Return the name of the first part of a kind, such as `styles`, that a part links to."""
        return next((target for full, target in self.links(name).values() if full.endswith(f"/{kind}")), None)

    def add(self, owner: str, link_type: str, content_type: str, root: Element) -> str:
        """Add a part beside its owner, and return the id of the link to it."""
        ids = self.links(owner)
        for number in itertools.count(1):
            link, name = f"invtol{number}", posixpath.join(posixpath.dirname(owner), f"worksheets/invtol{number}.xml")
            if link not in ids and name not in self.parts:
                break
        self.parts[name], self._trees[name] = b"", root
        self._changed.add(name)
        target = f"worksheets/{posixpath.basename(name)}"
        child(self.edit(_links_of(owner)), "Relationship", Id=link, Type=link_type, Target=target)
        child(self.edit(_CONTENT_TYPES), "Override", PartName=f"/{name}", ContentType=content_type)
        return link

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in self.parts.items():
                if name in self._changed:
                    tree = self._trees[name].getroottree()
                    data = etree.tostring(tree, xml_declaration=True, encoding="UTF-8", standalone=True)
                archive.writestr(name, data)
        return buffer.getvalue()


def _links_of(name: str) -> str:
    folder, base = posixpath.split(name)
    return posixpath.join(folder, "_rels", f"{base}.rels")

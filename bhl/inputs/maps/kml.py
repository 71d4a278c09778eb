"""KML 2.2, and KMZ, which is KML in a zip archive. Contours come as polygons, and as lines too."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from bhl.inputs.maps.features import Feature, area_within, is_open, position_of, with_areas
from bhl.model import limits
from bhl.model.diagnostics import Diagnostic, Source, Span, failure, listed, quoted, warning
from bhl.model.graph import Floats
from bhl.model.position import Position

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""", re.IGNORECASE)


def unpacked(name: str, data: bytes, remarks: list[Diagnostic]) -> bytes:
    """The first KML file of a KMZ that has placemarks. GDAL's doc.kml has none, and only lists the others."""
    start = Span(Source(name))
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = [part for part in archive.infolist() if re.search(r"(?i)(^|/)(?!\._)[^/]*\.kml$", part.filename)]
        if not parts:
            raise failure("bad-map", f"{name} has no KML file in it", start)
        parts.sort(key=lambda part: (part.filename.lower() != "doc.kml", "/" in part.filename))
        limits.KMZ.enforce(sum(part.file_size for part in parts), start)
        texts = {part.filename: _content(archive, part) for part in parts}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise failure("bad-map", f"{name} cannot be unpacked: {error}", start) from None
    with_placemarks = [part for part, text in texts.items() if b"placemark" in text.replace(b"\0", b"").lower()]
    main, *others = with_placemarks or [parts[0].filename]
    if others:
        message = f"read: {main}; not read: {listed(others, most=4)}"
        remarks.append(warning("unused-row", message, start, "unpack the archive, and name its files with a *"))
    return texts[main]


def _content(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    with archive.open(part) as content:
        # The size that the archive gives may be false, and `read` with no size unpacks all before it checks.
        return content.read(part.file_size + 1)


def declared_encoding(data: bytes) -> str | None:
    """An editor leaves the declaration as it was, so it counts only for a file that is not UTF-8."""
    declared = _DECLARED.match(data)
    if not declared or declared[1].lower().startswith(b"utf"):
        return None
    try:
        data.decode("utf-8")
    except UnicodeError:
        return declared[1].decode()
    return None


@dataclass
class _Placemark:
    span: Span
    properties: dict[str, object] = field(default_factory=dict)
    # Each is an outline and its holes.
    polygons: list[list[Floats]] = field(default_factory=list)
    point: Position | None = None
    is_open: bool = False


class _Reader:
    """Follows the elements as the parser meets them. Their names are taken in lower case, and without a prefix."""

    def __init__(self, source: Source, remarks: list[Diagnostic]) -> None:
        self.source, self.remarks = Source(source.name), remarks
        self.features: list[Feature] = []
        # The elements that are open, the outermost first, with the attribute `name` of each.
        self._open: list[tuple[str, str]] = [("", "")]
        self._folders = [""]
        self._text: list[str] = []
        self._placemark: _Placemark | None = None
        self._parser = parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.buffer_text = self._text.append, True
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_an_entity
        # A declaration must stand at the very start. Without it, blank lines may come first, and keep their numbers.
        text = re.sub(r"(?i)\A(\s*)<\?xml\s[^>]*>", r"\1", source.text)
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            raise failure("bad-map", f"this is not valid XML: {expat.ErrorString(error.code)}", self._here()) from None

    def _here(self) -> Span:
        return Span(self.source, self._parser.CurrentLineNumber, self._parser.CurrentColumnNumber + 1)

    def _refuse_an_entity(self, name: str, *_: object) -> None:
        message = f"the file has the XML entity {quoted(name)}, and KML needs none"
        raise failure("bad-map", message, self._here(), "an entity can stand for another file, so BHL expands none")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].lower()
        self._open.append((tag, next((value for key, value in attributes.items() if key.lower() == "name"), "")))
        self._text.clear()
        if tag in ("document", "folder"):
            self._folders.append("")
        elif tag == "placemark":
            self._placemark = _Placemark(self._here())
        elif tag == "polygon" and self._placemark:
            self._placemark.polygons.append([np.zeros((0, 2))])
        elif tag == "networklink":
            message = "this link to another file is not followed"
            self.remarks.append(warning("unused-row", message, self._here(), "save that file, and name it in the spec"))

    def _end(self, _: str) -> None:
        tag, name = self._open.pop()
        (parent, parents_name), text = self._open[-1], "".join(self._text).strip()
        self._text.clear()
        placemark = self._placemark
        if tag in ("document", "folder"):
            self._folders.pop()
        elif tag == "name" and parent in ("document", "folder"):
            self._folders[-1] = text
        elif not placemark:
            return
        elif tag == "placemark":
            self._finish(placemark)
        elif tag == "name" and parent == "placemark":
            placemark.properties["name"] = text
        elif tag == "simpledata" or (tag == "value" and parent == "data"):
            placemark.properties.setdefault(name or parents_name, text)
        elif tag == "coordinates" and text:
            self._add(placemark, self._corners(text))

    def _corners(self, text: str) -> Floats:
        corners = []
        for one in re.sub(r"\s*,\s*", ",", re.sub(r"\s+", " ", text)).split():
            try:
                x, y, *height = map(float, one.rstrip(",").split(","))
                if len(height) > 1:
                    raise ValueError
            except ValueError:
                hint = "a point is longitude,latitude or longitude,latitude,height, with spaces between points"
                raise failure("bad-map", f"{quoted(one)} is no point", self._here(), hint) from None
            corners.append((x, y))
        return np.array(corners)

    def _add(self, placemark: _Placemark, corners: Floats) -> None:
        around = [tag for tag, _ in self._open[-3:]]
        if around[-1] == "point":
            placemark.point = placemark.point or position_of(corners, placemark.span)
        elif "innerboundaryis" in around and "polygon" in around:
            placemark.polygons[-1].append(corners)
        elif "polygon" in around:
            placemark.polygons[-1][0] = corners
        else:
            placemark.polygons.append([corners])
            placemark.is_open |= is_open(corners)

    def _finish(self, placemark: _Placemark) -> None:
        self._placemark, span = None, placemark.span
        areas = [area_within(rings, span, self.remarks) for rings in placemark.polygons]
        if any(areas) or placemark.point:
            folder = tuple(filter(None, self._folders))
            feature = Feature(span, placemark.properties, None, placemark.point, folder, placemark.is_open)
            self.features += with_areas(feature, areas)
        else:
            self.remarks.append(warning("unused-row", "this placemark has no area and no point, and is not read", span))


def read(source: Source, remarks: list[Diagnostic]) -> list[Feature]:
    return _Reader(source, remarks).features

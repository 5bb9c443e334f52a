"""ZIP and XML, in which KMZ maps and workbooks are packed, within limits on size and depth."""

import io
import lzma
import zipfile
import zlib
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from secure_uav.errors import InputError
from secure_uav.files.document import DEEPEST, TOO_DEEP, read_at_most

_MOST_ELEMENTS = 2_000_000
_DAMAGE = zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError, ValueError


def unzip(data: bytes, endings: tuple[str, ...], most_bytes: int) -> dict[str, bytes]:
    """The files whose names end so, by their names in lower case. Raises InputError."""
    files, room = {}, most_bytes
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for number, member in enumerate(archive.infolist()):
                if room >= 0 and (name := member.filename.lower()).endswith(endings) and "__macosx/" not in name:
                    with archive.open(member) as file:
                        files[f"{number}/{name}" if name in files else name] = content = read_at_most(file, room + 1)
                    room -= len(content)
    except _DAMAGE as error:
        raise InputError(f"it cannot be unpacked: {error}") from None
    if room < 0:
        raise InputError(f"unpacked, it is larger than {most_bytes // 2**20} MiB; export a part of it")
    return files


def parse_xml(text: str) -> Element:
    """Parse XML within the limits on depth and size. Namespaces are dropped: files often leave them undeclared."""
    parser, builder, depth, count = expat.ParserCreate(), TreeBuilder(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > DEEPEST or count > _MOST_ELEMENTS:
            raise InputError(TOO_DEEP if depth > DEEPEST else f"it holds more than {_MOST_ELEMENTS} elements")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_entity(*_: object) -> NoReturn:
        raise InputError("it declares XML entities, which can expand without bound; save it again without them")

    parser.buffer_text, parser.EntityDeclHandler = True, refuse_entity
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"it is not valid XML: {error}") from None
    return builder.close()

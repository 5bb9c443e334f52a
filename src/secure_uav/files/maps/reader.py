"""Reads a map, whose format is detected from its content."""

import re
from pathlib import Path

from secure_uav.errors import InputError, warn
from secure_uav.files.document import decode, read_bytes, without_paste_debris
from secure_uav.files.maps import openair
from secure_uav.files.maps.areas import Area, Map
from secure_uav.files.maps.json_maps import read_json
from secure_uav.files.maps.kml import read_kml
from secure_uav.files.packed import unzip

MOST_BYTES = 128 * 2**20
_MAPS, _MAYBE_MAPS = (".kml", ".kmz", ".geojson", ".openair", ".air", ".plan"), (".json", ".txt")
_IS_MAP = re.compile(rb'"(features|UASZoneList|geometry|coordinates)"|\bAC \w+\s+A[A-Z] ')


def read_map(path: Path, *, is_of_buildings: bool = False) -> list[Area]:
    """The areas in a file. Warns of what it skips, and raises InputError rather than lose an area."""
    found, files = Map(is_of_buildings=is_of_buildings), [read_bytes(path, MOST_BYTES)]
    try:
        for _ in range(2):  # a KMZ may hold further ones
            room = MOST_BYTES // len(files)
            files = [part for data in files for part in (_unpacked(data, room) if data.startswith(b"PK") else [data])]
        while files:
            _read(without_paste_debris(decode(files.pop(0))), found)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if found.is_cut_short:
        warn(
            f"{path}: the server cut this download short, so zones are missing; download a smaller area, or every page"
        )
    if skipped := ", ".join(f"{words} ({count})" for words, count in sorted(found.skipped.items())):
        warn(f"{path}: skipped what is no area: {skipped}")
    return found.areas


def _unpacked(data: bytes, most_bytes: int) -> list[bytes]:
    """Every map in an archive. Its other text and JSON, such as a licence, is told apart by its content."""
    files = unzip(data, (*_MAPS, *_MAYBE_MAPS), most_bytes)
    if not (
        maps := [
            data for name, data in files.items() if name.endswith(_MAPS) or _IS_MAP.search(data.replace(b"\0", b""))
        ]
    ):
        raise InputError(
            "it is a ZIP file with no KML file in it, nor any other map that we read; export it as GeoJSON"
        )
    return maps


def _read(text: str, found: Map) -> None:
    first = re.match(r"\s*(.?)", text)
    if first and first[1] == "<":
        read_kml(text, found)
    elif first and first[1] in ("{", "["):
        read_json(text, found)
    elif openair.BEGINS.search(text):
        openair.read_openair(text, found)
    else:
        raise InputError("it is not GeoJSON, KML, KMZ, ED-269, ED-318, Esri's JSON, OpenAIR or a QGroundControl plan")

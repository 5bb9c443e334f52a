"""One site, written as each tool writes it."""

import io
import json
import zipfile

import yaml

from secure_uav.model.origin import Origin
from support.scenarios import SMALL

ORIGIN = Origin(47.3977, 8.5456)


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def ring(corners, origin=ORIGIN, altitude=()):
    """Closed, and with the longitude first."""
    return [[*origin.to_geodetic(corner)[::-1], *altitude] for corner in (*corners, corners[0])]


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def geojson(*features, **more):
    return json.dumps({"type": "FeatureCollection", **more, "features": features})


def kml_polygon(outline, *holes, comma=","):
    def boundary(tag, corners):
        text = "\n\t\t".join(comma.join(map(str, corner)) for corner in ring(corners, altitude=(120,)))
        return f"<{tag}><LinearRing><coordinates>\n{text}\n</coordinates></LinearRing></{tag}>"

    inner = "".join(boundary("innerBoundaryIs", hole) for hole in holes)
    return f"<Polygon><altitudeMode>absolute</altitudeMode>{boundary('outerBoundaryIs', outline)}{inner}</Polygon>"


def kml(*placemarks):
    body = "".join(f"<Placemark><name>{name}</name>{geometry}</Placemark>" for name, geometry in placemarks)
    document = f'<Document xsi:schemaLocation="x"><name>site</name><Folder><Folder>{body}</Folder></Folder></Document>'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">{document}</kml>'


def zipped(**files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


def ground_control(polygons=(), circles=()):
    """Each is whether it is an inclusion, and then its corners, or its centre and its radius."""
    fence = {
        "polygons": [{"inclusion": inside, "polygon": list(map(ORIGIN.to_geodetic, c))} for inside, c in polygons],
        "circles": [{"inclusion": i, "circle": {"center": ORIGIN.to_geodetic(c), "radius": r}} for i, c, r in circles],
    }
    return json.dumps({"fileType": "Plan", "version": 1, "geoFence": fence, "mission": {"items": []}})


def write_site(folder, content=None, name="site.map", origin=ORIGIN, **keys):
    """The small scenario with an origin and these keys, beside a file of this content."""
    if content is not None:
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    place = {"origin": {"lat": origin.latitude_deg, "lon": origin.longitude_deg}} if origin else {}
    (folder / "site.yaml").write_text(yaml.safe_dump(yaml.safe_load(SMALL) | place | keys))
    return folder / "site.yaml"

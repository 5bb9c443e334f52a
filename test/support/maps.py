"""One site, written as each tool writes it."""

import io
import json
import zipfile

import shapely
import yaml

from secure_uav import load_scenario
from secure_uav.model.origin import Origin
from support.scenarios import SMALL

ORIGIN = Origin(47.3977, 8.5456)
FILE = {"file": "site.map"}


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


def zones_of(folder, content, **keys):
    return load_scenario(write_site(folder, content, **({"no_fly_zones": [FILE]} | keys))).airspace


def covered(shapes):
    return shapely.union_all([shape.outline(covering=True) for shape in shapes])


def volume(projection, lower=0, unit="M", reference="AGL"):
    limits = {"lowerLimit": lower, "lowerVerticalReference": reference, "upperLimit": 20}
    return {"uomDimensions": unit, **limits, "upperVerticalReference": "AGL", "horizontalProjection": projection}


def ed269(*volumes, wrapper="features", **more):
    zone = {"identifier": "XA1", "name": "gaol", "type": "COMMON", "applicability": [{"permanent": "YES"}]}
    return json.dumps({"title": "Zones", wrapper: [zone | more | {"geometry": volumes}]})


def ed318(geometry, **more):
    properties = {"identifier": "XA1", "name": [{"text": "gaol", "lang": "en-GB"}], "type": "PROHIBITED"} | more
    return geojson({"type": "Feature", "geometry": geometry, "properties": properties})


def esri(geometry, wkid=4326, **attributes):
    features = [{"attributes": {"OBJECTID": 1, "NAME": "gaol"} | attributes, "geometry": geometry}]
    return json.dumps({"spatialReference": {"wkid": wkid}, "features": features})


def openair_place(point):
    def angle(degrees):
        return f"{int(degrees)}:{int(degrees * 60 % 60):02d}:{degrees * 3600 % 60:07.4f}"

    return "{} N {} E".format(*map(angle, ORIGIN.to_geodetic(point)))


def openair(*records, floor="GND"):
    lines = [f"DP {openair_place(record)}" if isinstance(record, tuple) else record for record in records]
    return "\n".join(["* a comment", "AC R", "AN gaol", f"AL {floor}", "AH 20ft AGL", *lines, ""])

"""The time and the memory with which a whole country's map of zones is loaded and planned in."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

SCENARIO = """
slot_s: 0.5
origin: {lat: 51, lon: 10}
uav: {start: [0, 0], altitude_m: 40, max_speed_mps: 12, max_acceleration_mps2: 3}
radio: {bandwidth_hz: 10e6, tx_power_dbm: 10, reference_gain_db: -60, noise_dbm: -90}
users: [{id: ann, position: [500, 0], size_bytes: 40e6}]
eavesdroppers: []
no_fly_zones: {file: zones.json}
"""


def write_map(path, zones, corners):
    """ED-318, over an area of Germany's size, with nothing near the start."""
    rng, angles = np.random.default_rng(0), np.linspace(0, 2 * np.pi, corners)
    wavy = np.column_stack([np.cos(angles), np.sin(angles)]) * (1 + 0.1 * np.sin(9 * angles))[:, None]
    layer = {"lower": 0, "upper": 120, "lowerReference": "AGL", "uom": "m"}
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type": "FeatureCollection", "features": [')
        for number in range(zones):
            offset = rng.uniform(-1, 1, 2) * (4, 3.5)
            ring = (10, 51) + offset + 0.1 * (np.hypot(*offset) < 0.02) + rng.uniform(5e-4, 3e-3) * wavy
            geometry = {"type": "Polygon", "coordinates": [ring.round(7).tolist()], "layer": layer}
            properties = {"name": f"Łąka {number}", "type": "PROHIBITED", "reason": ["NATURE"]}
            zone = {"type": "Feature", "properties": properties, "geometry": geometry}
            file.write("," * bool(number) + json.dumps(zone, ensure_ascii=False))
        file.write("]}")


def main():
    print("| zones | corners each | file MB | s | memory MB |\n|" + " ---: |" * 5)
    for zones, corners in ((5000, 100), (20_000, 220), (200_000, 10)):  # the peak is of all so far, so smallest first
        with tempfile.TemporaryDirectory() as name:
            write_map(path := Path(name, "zones.json"), zones, corners)
            Path(name, "site.yaml").write_text(SCENARIO)
            began = time.perf_counter()
            subprocess.run(
                [Path(sys.executable).with_name("secure-uav"), "plan", "site.yaml"],
                cwd=name,
                check=True,
                capture_output=True,
            )
            seconds, peak_mb = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
            print(
                f"| {zones:,} | {corners} | {path.stat().st_size / 1e6:.0f} | {seconds:.1f} | {peak_mb:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

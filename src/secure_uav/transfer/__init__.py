"""Moves a file's own bytes, with no ROS. docs/delivery.md has the formats.

sender.py, upload.py, content.py      on the UAV: from a command to frames
receiver.py, download.py, names.py    on the ground: from frames to a file, and receipts
code.py, frames.py, acknowledgements.py, keys.py, manifest.py    what is on the air
datagrams.py                          between either end and its modem
"""

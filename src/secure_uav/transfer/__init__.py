"""Moves a file's own bytes, with no ROS. docs/delivery.md has the formats.

sender.py, request.py, upload.py, content.py    on the UAV: from a command to frames
caller.py, keyring.py, modem_fit.py             on the UAV: sessions, users' keys, and what the modem can do
receiver.py, answerer.py, download.py, names.py on the ground: from frames to a file, and receipts
identity.py, handshake.py                       the keys of both ends
code.py, frames.py, acknowledgements.py, manifest.py    what is on the air
datagrams.py                                    between either end and its modem
"""

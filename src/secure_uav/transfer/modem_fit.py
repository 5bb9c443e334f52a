"""Checks that a scenario's modem can carry our frames, and that a command is one which that modem can obey."""

import math
from dataclasses import replace

from secure_uav.errors import FieldError, InputError, quote
from secure_uav.mission.execution.radio.transmission import Transmission
from secure_uav.model.modem import Modem
from secure_uav.model.radio import Radio
from secure_uav.model.scenario import Scenario
from secure_uav.transfer.datagrams import MOST_PAYLOAD_BYTES
from secure_uav.transfer.frames import GREETING_BYTES, HEADER_BYTES

_LONGEST_COMMAND_S = 1.0


def modem_for_files(radio: Radio) -> Modem:
    """Return the radio's modem. Raises InputError if it cannot carry our frames."""
    if (modem := radio.modem) is None:
        raise InputError("delivering files needs radio.modem; `secure-uav init` writes an example")
    if modem.header_bytes < HEADER_BYTES:
        raise FieldError("radio.modem.header_bytes", modem.header_bytes, f"our own header takes {HEADER_BYTES}")
    least_bytes = modem.header_bytes - HEADER_BYTES + GREETING_BYTES
    if modem.frame_bytes < least_bytes:
        raise FieldError("radio.modem.frame_bytes", modem.frame_bytes, f"the handshake needs {least_bytes}")
    if modem.frame_bytes > MOST_PAYLOAD_BYTES:
        raise FieldError("radio.modem.frame_bytes", modem.frame_bytes, f"a datagram holds {MOST_PAYLOAD_BYTES}")
    return modem


def for_delivery(scenario: Scenario) -> Scenario:
    """Return the scenario with receipts on. Raises InputError if it has no modem that can carry files."""
    modem_for_files(scenario.radio)
    return replace(scenario, radio=replace(scenario.radio, receipts=True))


def check_power(radio: Radio, tx_power_dbm: float) -> None:
    """Raise FieldError unless this is one of the powers of the radio's modem."""
    modem = modem_for_files(radio)
    most_steps = modem.power_steps(radio.tx_power_dbm)
    steps = (radio.tx_power_dbm - tx_power_dbm) / modem.power_step_db
    if not (-0.5 < steps < most_steps + 0.5 and abs(steps - round(steps)) < 1e-6):
        lowest_dbm = radio.tx_power_dbm - most_steps * modem.power_step_db
        powers = f"{lowest_dbm:g} to {radio.tx_power_dbm:g} dBm, in steps of {modem.power_step_db:g} dB"
        raise FieldError("tx_power_dbm", tx_power_dbm, f"the scenario's modem has {powers}")


def check_command(radio: Radio, command: Transmission) -> None:
    """Raise InputError for a command that no executor with this radio would give."""
    modem = modem_for_files(radio)
    if all(mode.name != command.mode for mode in modem.modes):
        raise InputError(f"the modem has no mode {quote(command.mode)}")
    check_power(radio, command.tx_power_dbm)
    if not 0 <= command.redundancy_bps <= command.codeword_bps < math.inf:
        raise InputError("its rates make no sense")
    if command.redundancy_bps * modem.block_bits < 2 * modem.security_bits * command.codeword_bps * (1 - 1e-9):
        raise InputError("it has less redundancy than security_bits needs with no eavesdropper at all")
    if not command.lapses_s - command.stamp_s <= _LONGEST_COMMAND_S + 1e-6:
        raise InputError(f"it holds for over {_LONGEST_COMMAND_S:g} s")

"""Reads a scenario's `radio`."""

from secure_uav.files.fields import Field
from secure_uav.files.records import read_record, read_values
from secure_uav.model.checks import check_range
from secure_uav.model.modem import MOST_MODES, Mode, Modem
from secure_uav.model.modem_tables import SETTLE_S, built_in_modes, usual_symbol_rate_hz
from secure_uav.model.radio import Antenna, Fading, Radio, free_space_gain_db

_MOST_PATTERN_ROWS = 1000


def read_radio(field: Field) -> Radio:
    """With no `reference_gain_db`, it is that of free space at `frequency_hz`."""
    readers = {
        "fading": lambda item: read_record(Fading, item),
        "receipts": Field.flag,
        "antenna": lambda item: read_record(Antenna, item, pattern_db=_pattern),
        "modem": lambda item: item,
    }
    values = read_values(Radio, field, readers, optional=("reference_gain_db", "frequency_hz"))
    if (gain_db := values.get("reference_gain_db", 0)) > 0:
        item = field.entries(fold=True)["reference_gain_db"]
        item.warn(f"{item.name} is {gain_db:g}, so more would arrive at 1 m than is sent; was {-gain_db:g} meant?")
    with field.checked():
        check_range("bandwidth_hz", values["bandwidth_hz"], 1, 1e12)
        if "frequency_hz" in values:
            values.setdefault("reference_gain_db", free_space_gain_db(values.pop("frequency_hz")))
        if "reference_gain_db" not in values:
            field.fail(f"{field.name} has no reference_gain_db; add it, or else frequency_hz")
        if "modem" in values:
            values["modem"] = _modem(values["modem"], values["bandwidth_hz"])
        return Radio(**values)


def _pattern(field: Field) -> tuple[tuple[float, ...], ...]:
    return tuple(row.numbers("degrees", "gain") for row in field.items(_MOST_PATTERN_ROWS))


def _modem(field: Field, bandwidth_hz: float) -> Modem:
    def modes(item: Field) -> str | tuple[Mode, ...]:
        if item.is_list or item.is_mapping:
            return tuple(read_record(Mode, row, name=Field.text) for row in item.items(MOST_MODES))
        return item.text().strip().lower()

    whole = dict.fromkeys(("frame_bytes", "header_bytes", "security_bits"), Field.whole_number)
    values = read_values(Modem, field, {"modes": modes, **whole})
    with field.checked():
        if isinstance(values["modes"], str):
            values.setdefault("symbol_rate_hz", usual_symbol_rate_hz(values["modes"], bandwidth_hz))
            values.setdefault("settle_s", SETTLE_S)
            check_range("symbol_rate_hz", values["symbol_rate_hz"], 10, 1e12)
            values["modes"] = built_in_modes(values["modes"], bandwidth_hz, values["symbol_rate_hz"])
        return Modem(**values)

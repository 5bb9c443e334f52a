import json

import numpy as np
import pytest

from secure_uav.cli.main import main
from secure_uav.model.origin import Origin


def measured(count=600, spread_db=7.0, seed=0, far_m=900):
    """Positions, and what arrives of 20 dBm over a link of -43 dB with an exponent of 2.4."""
    rng = np.random.default_rng(seed)
    places = np.column_stack([np.geomspace(20, far_m, count), np.full(count, 10.0), np.full(count, 30.0)])
    return places, 20 - 43 - 24 * np.log10(np.linalg.norm(places, axis=1)) + spread_db * rng.standard_normal(count)


@pytest.fixture
def fit(tmp_path, capsys):
    def run(header, columns, *flags, separator=",", mark="."):
        rows = (separator.join(f"{cell:.8f}".replace(".", mark) for cell in row) for row in np.column_stack(columns))
        (tmp_path / "survey.csv").write_text("\n".join([header, *rows]))
        status = main(["fit", str(tmp_path / "survey.csv"), "--json", *map(str, flags)])
        out, err = capsys.readouterr()
        return (json.loads(out), err) if status == 0 else (status, err)

    return run


def test_the_gain_and_the_exponent_are_found_and_the_margins_cover_fresh_measurements(fit, tmp_path):
    found, _ = fit("x_m,y_m,z_m,rssi_dbm", measured(), "--tx-power", 20, "--plot", tmp_path / "fit.png")
    assert (found["reference_gain_db"], found["spread_db"]) == (pytest.approx(-43, abs=3), pytest.approx(7, abs=0.5))
    assert abs(found["path_loss_exponent"] - 2.4) < 3 * found["exponent_error"] < 0.3
    places, levels = measured(50_000, seed=1)
    loss_db = 10 * found["path_loss_exponent"] * np.log10(np.linalg.norm(places, axis=1))
    above = levels - 20 - found["reference_gain_db"] + loss_db
    assert 0.03 < (above < found["user_gain_db"]).mean() < 0.1
    assert 0 < (above > found["eavesdropper_gain_db"]).mean() < 0.001
    assert (tmp_path / "fit.png").stat().st_size > 10_000


def test_every_form_of_a_table_gives_the_same_fit(fit):
    (places, levels), origin = measured(), Origin(47.4, 8.5)
    degrees, powers = np.array([origin.to_geodetic(place[:2]) for place in places]), np.arange(600) % 7
    fits = [
        fit(
            "Distance (m);SNR (dB)",
            [np.linalg.norm(places, axis=1), levels + 90],
            "--tx-power",
            20,
            "--noise",
            -90,
            separator=";",
            mark=",",
        ),
        fit("lat,lon,alt,RSSI", [degrees, places[:, 2] + 2, levels], "--tx-power", 20, "--receiver", 47.4, 8.5, 2),
        fit(
            "x_m,y_m,z_m,rssi_dbm,tx_power_dbm",
            [places - (5, 9, 0), levels - powers, 20 - powers],
            "--receiver",
            -5,
            -9,
        ),
    ]
    assert [found["reference_gain_db"] for found, _ in fits] == pytest.approx([fits[0][0]["reference_gain_db"]] * 3)


def test_rows_that_are_alike_count_as_few(fit):
    places, levels = measured(3000, spread_db=0)
    shadowing = np.repeat(5 * np.random.default_rng(0).standard_normal(60), 50)
    found, _ = fit("x_m,y_m,z_m,rssi_dbm", [places, levels + shadowing], "--tx-power", 20)
    assert 25 < found["independent_rows"] < 100


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (measured(10), "10 usable rows"),
        (measured(far_m=40), "distances only span"),
        (measured(30, spread_db=14, far_m=120), "the exponent comes out as"),
        ((measured()[0], measured()[1][::-1]), "the exponent comes out as -"),
        ((measured()[0], np.maximum(measured()[1], -80)), "lowest reading"),
        ((measured()[0], measured(spread_db=0)[1] + 20 * np.cos(np.linspace(0, 6.28, 600))), "so alike"),
    ],
)
def test_data_that_cannot_support_a_fit_says_why(fit, columns, words):
    status, error = fit("x_m,y_m,z_m,rssi_dbm", columns, "--tx-power", 20)
    assert (status, "cannot support a fit" in error, words in error) == (1, True, True), error


def test_a_given_exponent_needs_no_range_of_distances(fit):
    found, _ = fit("x_m,y_m,z_m,rssi_dbm", measured(far_m=40), "--tx-power", 20, "--exponent", 2.4)
    assert found["reference_gain_db"] == pytest.approx(-43, abs=1)


@pytest.mark.parametrize(
    ("header", "flags", "words"),
    [
        ("x_m,y_m,z_m,rssi_dbm", (), "--tx-power"),
        ("x_m,y_m,time,rssi_dbm", ("--tx-power", 20), "it needs the columns"),
        ("x_m,y_m,z_m,level", ("--tx-power", 20), "no header"),
        ("lat,lon,z_m,rssi_dbm", ("--tx-power", 20), "--receiver"),
        ("x_m,y_m,rssi_dbm,z_m", ("--tx-power", 20), "more arrives than is sent"),
        ("x_m,y_m,z_m,rssi_dbm", ("--tx-power", "nan"), "--tx-power"),
    ],
)
def test_bad_input_is_named(fit, header, flags, words):
    status, error = fit(header, measured(), *flags)
    assert (status, words in error) == (2, True), error


def test_a_floor_is_seen_though_the_power_varies_and_an_rssi_of_zero_is_no_reading(fit):
    (places, levels), powers, header = measured(), np.arange(600) % 20, "x_m,y_m,z_m,rssi_dbm,tx_power_dbm"
    assert "lowest reading" in fit(header, [places, np.maximum(levels - powers, -88), 20 - powers])[1]
    found, warning = fit(header, [places, levels * (powers > 0), np.full(600, 20)])
    assert (found["rows"], found["spread_db"] < 8, "skipped 30 rows" in warning) == (570, True, True)

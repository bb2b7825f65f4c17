"""Reading tables of devices. Files made here are synthetic."""

import numpy as np
import pandas as pd
import pytest

import workbench as wb

HEADER = "id,resistance,capacitance,rated_power,cop,setpoint,deadband"
CLEAN = {"resistance": 2.5, "capacitance": 1.8, "rated_power": 5.6, "cop": 3, "setpoint": 25, "deadband": 2}


@pytest.fixture
def read(tmp_path):
    def reader(content, saved_as="utf-8"):
        (tmp_path / "fleet.csv").write_bytes(content.encode(saved_as))
        return wb.read_devices(tmp_path / "fleet.csv")

    return reader


@pytest.mark.parametrize(
    "content",
    [
        "R,C,P,COP,Set point,Dead-band\n2.5,1.8,5.6,3,25,2",
        " RESISTANCE ;C [kWh/K];Rated Power (W);cop [-];Setpoint (°F);δ (°F)\n2,5;1,8;5.600;3;77;3,6",
        "Fleet\n\nR (°F/kW)\tC (kWh/°F)\trated_power_w\tCOP\tsetpoint_f\tdeadband K\n4.5\t1\t5,600\t3\t77\t2",
        "r,c,power,cop,setpoint,deadband\nK/W,kJ/K,MW,-,K,degC\n0.0025,6480,0.0056,3,298.15,2\n# a remark",
        "R,C,P (W),COP,setpoint,deadband\n°C/kW,-,W,-,°C,K\n2.5,1.8,5600,3,25,2",
        "Resistance R,Capacitance (C) [kWh/°C],Pm,COP,setpoint,deadband\n2.5,1.8,5.6,3,25,2",
    ],
)
def test_headings_and_units(read, content):
    assert read(content).to_dict("records") == [pytest.approx(CLEAN)]


@pytest.mark.parametrize(("saved_as", "name"), [("cp1252", "Küche"), ("cp1251", "Кухня"), ("utf-16", "台所")])
def test_ids_stay_text(read, saved_as, name):
    ids = [name, "007", "NA", "=1+1", "1e3"]
    assert read("\n".join([HEADER, *(f"{id},2,2,5,3,22,2" for id in ids)]), saved_as)["id"].tolist() == ids


def test_a_workbook_feeds_from_tcls(tmp_path):
    table = pd.DataFrame([CLEAN] * 2).assign(id=["=1+1", 7], mode=["Heating", "cool"], ambient=[5, 35])
    table.to_excel(tmp_path / "fleet.xlsx", index=False)
    fleet = wb.Fleet.from_tcls(**wb.read_devices(tmp_path / "fleet.xlsx"), horizon=2)
    assert fleet.ids.tolist() == ["=1+1", "7"]
    np.testing.assert_allclose(fleet.baseline_power(), np.array([[20, 20], [10, 10]]) / 7.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER.replace(",cop", "") + "\na,2,2,5,22,2", "no column for cop"),
        (HEADER.replace("power", "power (hp)") + "\na,2,2,5,3,22,2", "unknown unit 'hp'"),
        (HEADER.replace("power", "power [kWh]") + "\na,2,2,5,3,22,2", "unknown unit 'kWh'"),
        (HEADER + ",R\na,2,2,5,3,22,2,2", "both mean resistance"),
        (HEADER.replace("power", "power (W)") + "\n,,,kW,,,\na,2,2,5,3,22,2", "just one of the two"),
        (HEADER, "no devices"),
        (HEADER + "\na,2,2,5,3,22,2\n\nb,2,,5,3,22,2", "row 4: capacitance is empty"),
        (HEADER + "\na,2,2,5,3,22,-2", "row 2: deadband is '-2'"),
        (HEADER + "\na,2,2,5,3,22,2\na,2,2,5,3,22,2", "row 3.*also in row 2"),
        (HEADER + ",mode\na,2,2,5,3,22,2,drying", "row 2: mode is 'drying'"),
        (HEADER + "\na,2,2,5,6,3,22,2", "more values than headings"),
    ],
)
def test_bad_tables(read, content, message):
    with pytest.raises(wb.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("heading", "tail", "named"), [(",colour", ",red", "colour"), ("", "\nTotal,,,5", "Total")]
)
def test_what_is_left_out_is_reported(read, heading, tail, named):
    with pytest.warns(wb.InputWarning, match=named):
        assert read(f"{HEADER}{heading}\na,2,2,5,3,22,2{tail}").shape == (1, 7)


def test_a_guessed_code_page_is_reported(read):
    with pytest.warns(wb.InputWarning, match="cp1252.*Küche.*encoding="):
        read(f"{HEADER}\nKüche,2,2,5,3,22,2", "cp1252")

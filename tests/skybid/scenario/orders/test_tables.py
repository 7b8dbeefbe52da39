import pytest

from skybid.scenario.instance import prepare
from skybid.scenario.orders import records, screening, sources
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from tests.runs import play
from tests.skybid.scenario.orders.exports import read

HEADER = "id,placed_s,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,earliest_s,latest_s\n"
PLAIN = HEADER + "café,0,52.371,4.891,52.38,4.9,1200,1800\nb,60,52.36,4.88,52.37,4.9,1300,1900\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "saved",
    [
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        PLAIN.replace("\n", ",,\n\n"),
        PLAIN.replace("1200", '"1,200"'),
        PLAIN.replace(HEADER, HEADER.upper().replace("_", " ")),
        "Orders of Friday\n\n" + PLAIN,
        PLAIN.replace("52", "\uff15\uff12"),
        EUROPEAN,
        EUROPEAN.replace("1200", "1.200"),
        "\n".join(",".join(line.split(",")[::-1]) for line in PLAIN.splitlines()),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(saved):
    assert read(saved) == read(PLAIN)
    assert (read(saved)[0].id, read(saved)[0].earliest_s) == ("café", 1200)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("c,0,,4.9,52.4,4.9,0,9", "pickup_lat is empty"),
        ("c,#N/A,52.4,4.9,52.4,4.9,0,9", "placed_s is '#N/A', not a number"),
        ("c,nan,52.4,4.9,52.4,4.9,0,9", "not a number"),
        ("c,0,152.4,4.9,52.4,4.9,0,9", "pickup_lat: should be less than or equal to 90"),
        ("c,0,0,0,52.4,4.9,0,9", "0, 0"),
        ("c,0,52.4,4.9,52.4,4.9,9,0", "latest_s is before earliest_s"),
        ("b,0,52.4,4.9,52.4,4.9,0,9", "repeats the id 'b' of row 3"),
        ("c,0,52,4,4,9,52,4,4,9,0,9", "more cells than the header"),
        ("#REF!,0,52.4,4.9,52.4,4.9,0,9", "the id is the error cell #REF!"),
        ("c,0,52.4,4.9,52.4,4.9,0", "fewer cells than the header"),
        ("c,18:30,52.4,4.9,52.4,4.9,0,9", "but the file's times are numbers"),
    ],
)
def test_an_unusable_row_is_rejected_with_its_number_and_the_rest_run(tmp_path, audit, row, reason):
    (tmp_path / "orders.csv").write_text(PLAIN + row, encoding="utf-8")
    run = play(tmp_path / "run", tmp_path / "orders.csv")
    *good, bad = run.table("orders.csv")
    assert [order["status"] for order in (*good, bad)] == ["on_time", "on_time", "rejected"]
    assert bad["reason"].startswith("row 4: ")
    assert reason in bad["reason"]
    audit(run)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (
            PLAIN.replace("pickup_lon", "x"),
            "has no column pickup_lon\n.*'x'.*\n.*table.columns.pickup_lon=",
        ),
        (PLAIN.replace("b,60,52.36", "b,60,48.86"), "spans more than one city"),
        (PLAIN.replace("latest_s", "latest_s,id"), "two columns that could be id"),
        (PLAIN.replace("b,", '"b,'), "row 3 is not valid CSV"),
        (PLAIN.replace("52.3", "north"), "2 of 2 rows cannot be used\nrow 2: pickup_lat"),
        (b"PK\x03\x04\x14\x00\x00\xff", "is not a readable XLSX"),
        (b"\xd0\xcf\x11\xe0\x00", "is an old or locked Excel file"),
        (b"\x81\x82\x00\xff", "is not a text file"),
    ],
)
def test_an_unusable_file_is_refused(content, cause):
    with pytest.raises(InputError, match=f"orders.csv: .*{cause}"):
        read(content)


def test_input_past_a_limit_is_refused(tmp_path, monkeypatch):
    (tmp_path / "ms.csv").write_text(PLAIN.replace("1300,1900", "9e6,9e6"))
    with pytest.raises(InputError, match=r"span 104\.2 days"):
        prepare(load_scenario(changes={"demand.orders": tmp_path / "ms.csv"}))
    monkeypatch.setattr(sources, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="larger than the limit"):
        prepare(load_scenario(changes={"demand.orders": "/dev/zero"}))
    monkeypatch.setattr(screening, "MAX_ORDERS", 1)
    with pytest.raises(InputError, match="more orders than the limit of 1 for a run"):
        read(PLAIN)
    monkeypatch.setattr(screening, "MAX_ORDERS", 2)
    monkeypatch.setattr(records, "MAX_ROWS", 1)
    with pytest.raises(InputError, match="more than the limit of 1 rows"):
        read(PLAIN)

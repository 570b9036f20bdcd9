"""Whatever is done to a file, it is read or refused: no other exception, and no hang."""

import gzip
import io
import json
import shutil
import signal
import traceback
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from random import Random

import pytest
import xlwt

from shuka_cli.book import read_book
from shuka_cli.folder.reading import read_folder
from shuka_cli.tariff_file import read_year
from shuka_contracts.rulebooks import AM_2019
from shuka_formats.bank.reading import read_statement
from shuka_formats.errors import FileError
from shuka_formats.iec62325.parties import Market
from shuka_formats.iec62325.reading import read_document
from shuka_formats.iec62325.schedules import read_schedule
from shuka_formats.meters.days import in_days
from shuka_formats.meters.options import MeterOptions
from shuka_formats.meters.preview import preview
from shuka_formats.meters.reading import read_meter_file
from shuka_formats.trades import read_bids, read_contracts
from shuka_formats.writing import xlsx_bytes
from shuka_kit.faults import Refusal
from shuka_losses.importing import files_at, network_from
from shuka_tariffs.rules.calculation import calculate
from tests.security.depth import INPUTS, SEED
from tests.security.mutation import mutated
from tests.support import documents, networks, statements, tariff_year
from tests.support.shared import ROOT
from tests.support.stage import DAY

EXAMPLES = ROOT / "examples"
HANG_CPU_SECONDS = 10
"""Each of these files takes milliseconds."""

BID_COLUMNS = ["day", "participant", "side", "period", "price", "quantity"]
BIDS = [(DAY, "HYDRO", "sell", 1, Decimal("10.5"), 500), (DAY, "NORTH", "buy", 1, None, 400)]


def lines(*rows, encoding="utf-8"):
    return "\n".join(rows).encode(encoding)


def example(name):
    return (EXAMPLES / name).read_bytes()


def xls():
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Bids")
    for row, cells in enumerate([BID_COLUMNS, [46456, "HYDRO", "sell", 1, 10.5, 500]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(saved)
    return saved.getvalue()


def xml_80020():
    periods = (
        f'<period start="{h:02}00" end="{(h + 1) % 24:02}00"><value status="0">{h}</value></period>'
        for h in range(24)
    )
    return lines(
        '<?xml version="1.0" encoding="windows-1251"?><message class="80020" version="2">',
        "<datetime><daylightsavingtime>0</daylightsavingtime><day>20270310</day></datetime>",
        '<area timezone="1"><measuringpoint code="P" name="Ввод"><measuringchannel code="01">',
        *periods,
        "</measuringchannel></measuringpoint></area></message>",
        encoding="cp1251",
    )


def meter_layouts():
    hours = range(1, 5)
    return [
        lines("day,point,period,quantity", *(f"2027-03-10,P,{h},{h}.5" for h in hours)),
        lines("start,MW", *(f"2027-03-10T0{h}:00Z,0.{h}" for h in hours)),
        lines("date;interval;kWh", *(f"10.03.2027;0{h}:00-0{h + 1}:00;{h},5" for h in hours)),
        lines("Дата;Час;МВт·ч", *(f"10.03.2027;{h - 1};0,{h}" for h in hours), encoding="cp1251"),
        lines("day,point,unit," + ",".join(map(str, range(1, 25))), "2027-03-10,P,kWh" + ",7" * 24),
        lines(
            "time,register (kWh),multiplier", *(f"2027-03-10 {h:02}:00,{h}0,40" for h in range(24))
        ),
        lines("end,import kWh,export kWh,status", *(f"2027-03-10 0{h}:00,{h},0,ok" for h in hours)),
    ]


def read_meters(file):
    meters = read_meter_file("file", file.read_bytes(), MeterOptions(), AM_2019.zone)
    return preview(meters), list(in_days(meters, AM_2019.zone, 60))


def read_iec_62325(file):
    read_schedule(file.read_bytes(), Market.of(AM_2019), DAY, ["HYDRO"])
    return read_document("file", file.read_bytes())


def read_network(file):
    return network_from(files_at(file))


def read_tariffs(file):
    return calculate(read_year(file))


def of_bytes(read):
    return lambda file: read(file.name, file.read_bytes())


BIDS_CSV = example("small-day/bids.csv")
RUSSIAN = ("Дата;Участник;side;period;Цена;Объём, кВт·ч", "10.03.2027;A;buy;1;10,5;1 234,5")
SCHEDULE = documents.schedule(documents.series(documents.period({1: 5, 7: 0, 24: "1.5"})))
YEAR_JSON = json.dumps(tariff_year.example(), indent=1).encode()

# The reader, the file's name, and sound files to start from.
FILES = {
    "bids": (
        of_bytes(read_bids),
        "bids.csv",
        [BIDS_CSV, lines(*RUSSIAN, encoding="cp1251"), lines(*RUSSIAN, encoding="utf-16")],
    ),
    "gzip": (of_bytes(read_bids), "bids.csv.gz", [gzip.compress(BIDS_CSV, mtime=0)]),
    "xlsx": (of_bytes(read_bids), "bids.xlsx", [xlsx_bytes({"Bids": (BID_COLUMNS, BIDS)})]),
    "xls": (of_bytes(read_bids), "bids.xls", [xls()]),
    "contracts": (of_bytes(read_contracts), "contracts.csv", [example("small-day/contracts.csv")]),
    "bank statement": (of_bytes(read_statement), "bank.csv", statements.TABLES),
    "camt.053": (of_bytes(read_statement), "bank.xml", [*map(statements.varied, (2, 8))]),
    "order book": (partial(read_book, cap=Decimal(60)), "bids.csv", [BIDS_CSV]),
    "meters": (read_meters, "meters.csv", meter_layouts()),
    "80020": (read_meters, "meters.xml", [xml_80020()]),
    "MATPOWER": (read_network, "case.m", [networks.CASE.encode()]),
    "tariffs in TOML": (read_tariffs, "year.toml", [example("tariffs/year.toml")]),
    "tariffs in JSON": (read_tariffs, "year.json", [YEAR_JSON]),
    "IEC 62325": (read_iec_62325, "schedule.xml", [SCHEDULE]),
}
FOLDERS = {
    "network": read_network,
    "small-day": read_folder,
    "am-2017": read_folder,
    "ge-2006": read_folder,
    "md-2003": read_folder,
}


class Hang(BaseException):
    pass


@contextmanager
def no_hang():
    """By the CPU's time, so that a busy machine makes no difference."""

    def interrupt(*_):
        raise Hang

    before = signal.signal(signal.SIGPROF, interrupt)
    signal.setitimer(signal.ITIMER_PROF, HANG_CPU_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def fuzz(name, read, sound, count, kept):
    """`sound` has the files' paths and contents. An input that fails is saved in `kept`."""
    refused, failures = 0, {}
    for number in range(count):
        random = Random(f"{SEED} {name} {number}")
        path, content = random.choice(sound)
        path.write_bytes(mutated(content, random))
        try:
            with no_hang():
                read(path)
        except (FileError, Refusal) as refusal:
            refused += 1
            assert str(refusal).encode(), "A refusal has a message that can be written out"
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # A panic in a library's Rust is no `Exception`.
            ours = [
                f for f in traceback.extract_tb(error.__traceback__) if "/src/shuka" in f.filename
            ]
            saved = shutil.copy(path, kept / f"{number}-{path.name}")
            failures.setdefault(f"{ours[-1].filename}:{ours[-1].lineno}", f"{error!r:.150} {saved}")
        path.write_bytes(content)
    print(f"\n{name}: {count} inputs, {refused} refused, {len(failures)} failures")
    assert not failures, "\n".join(f"{place}: {what}" for place, what in failures.items())
    return refused


@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_file_is_read_or_refused(kind, tmp_path):
    read, name, contents = FILES[kind]
    for content in contents:
        (tmp_path / name).write_bytes(content)
        read(tmp_path / name)

    sound = [(tmp_path / name, content) for content in contents]

    assert fuzz(kind, read, sound, INPUTS, tmp_path), "The changes do not reach the reader"


@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_with_a_damaged_file_is_read_or_refused(name, tmp_path):
    folder = shutil.copytree(EXAMPLES / name, tmp_path / name)
    files = sorted(path for path in folder.iterdir() if path.suffix in (".csv", ".toml"))
    sound = [(path, path.read_bytes()) for path in files]

    fuzz(name, lambda _: FOLDERS[name](folder), sound, INPUTS // 20, tmp_path)

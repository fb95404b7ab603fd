"""Participants, prices and listings, as people save them."""

import os
from datetime import date

import pytest

from gateway.files.text import MAX_FILE_BYTES, ConfigError
from gateway.price import price_text
from gateway.settings.config import read_config
from gateway.settings.listings import read_listings
from gateway.settings.participants import read_participants
from gateway.settings.prices import read_prices
from tests.harness import sandbox


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return tmp_path / "file"

    return write


def settlement(path, symbol="SXFH27"):
    found = read_prices(path).before(date(2027, 1, 12), symbol, symbol[:3])
    return found.price and price_text(found.price), found.open_interest


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252"],
)
@pytest.mark.parametrize(
    "text",
    [
        "symbol,settlement,open_interest\nSXFH27,1234.50,12000\n",
        "Prix de règlement\r\n\r\nSymbole;Règlement;Intérêt en cours\r\n sxfh27 ;1\xa0234,50 $;12 000\r\n;;\r\nTotal;;x\r\n",
        "SYMBOL\tOpen Interest\tSettlement\rSXFH27\t12,000\t1,234.5",
        'sep=,\nsymbol,settlement,open_interest,note\n"SXFH27","1234,5",12000.0,"a, b"\n',
    ],
)
def test_a_spreadsheets_habits_give_the_same_prices(file, text, encoding):
    assert settlement(file(text, encoding)) == ("1234.50", 12000)


def test_three_decimals_after_a_comma_follow_the_rest_of_the_file(file):
    assert settlement(file("symbol;settlement\nCRAH27;98,125\nSXFH27;1500,1\n"), "CRAH27") == (
        "98.125",
        None,
    )


def test_the_exchanges_download(file):
    path = file(
        "Date,Symbol,Class Symbol,Last Price,Open Interest,Settlement Price\n"
        "2027-01-12,SXFH27,SXF,0,9,1600\n2027-01-11,SXFH27,SXF,0,8,1510.2000\n2027-01-08,SXFH27,SXF,0,7,1400\n"
        "2027-01-08,SXFM27,SXF,0,7,1400\n2027-01-11,SXFM27,SXF,0,0,0\n2027-01-11,SXF,SXF,0,0,1499\n"
        "2027-01-11,SXO   270319C1500.00,SXO,0,3,41.5\n"
    )
    assert [
        settlement(path, each) for each in ("SXFH27", "SXFM27", "SXFU27", "SXO270319C1500")
    ] == [("1510.20", 8), (None, 0), (None, None), ("41.50", 3)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no header row names the columns symbol, settlement"),
        ("symbol,price\nSXFH27,1500", "no header row"),
        ("symbol;settlement\nSXFH27;1,234", "line 2: settlement: '1,234' could be 1234 or 1.234"),
        ("symbol,settlement\nSXFH27,1500,25", "line 2: more cells than headings"),
        ("symbol,settlement\n\nSXFH27,NaN", "line 3: settlement: 'NaN' is not a number"),
        ("symbol,settlement\nSXFH27,1e30", "line 2: settlement"),
        ("symbol,settlement\nSXFH27,1.0000000001", "more than 9 decimals"),
        ("symbol,settlement\n,1500", "line 2: the symbol is missing"),
        ("symbol,settlement\nSXFH27,1\nSXFH27,2", "line 3: SXFH27 has another row"),
        (
            "date,symbol,settlement\n03/04/2027,SXFH27,1",
            "line 2: date: '03/04/2027' could be day/month or month/day",
        ),
        ("date,symbol,settlement\n2027-02-30,SXFH27,1", "is not a date"),
        ("symbol,settlement\n#REF!,1", "line 2: '#REF!' is not a symbol"),
        ("symbol,settlement\nSXFH27 old,1", "is not a symbol"),
        ("PK\x03\x04", "a workbook"),
    ],
)
def test_bad_prices(file, text, cause):
    with pytest.raises(ConfigError, match=cause):
        read_prices(file(text))


@pytest.mark.parametrize(
    "day",
    [
        "2026-12-31",
        "2026/12/31 16:00",
        "20261231",
        "31/12/2026",
        "12/31/2026",
        "31 décembre 2026",
        "Dec 31, 2026",
    ],
)
def test_dates(file, day):
    assert list(
        read_prices(file(f"date;symbol;settlement\n{day};SXFH27;1")).by_symbol["SXFH27"]
    ) == [date(2026, 12, 31)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("FTD,shares,TD,,,", "did you mean share-future|the choices are"),
        ("SXO,equity-option,,,,1500", "leave its family empty"),
        ("SXO,,,,,", "needs a strike"),
        ("SXO,,,,2027-03-20,1500", "not a business day"),
        ("FTD,share-future,TD,,,50", "takes no strike"),
        ("F-TD,share-future,TD,,,", "the root"),
    ],
)
def test_bad_listings(file, row, cause):
    with pytest.raises(ConfigError, match=f"line 2: .*({cause})"):
        read_listings(
            file(f"root,family,underlying,multiplier,expiry,strike\n{row}"), sandbox().rulebook
        )


def test_a_listing_with_its_own_date_and_size(start):
    alfa = start(
        listings="root,family,multiplier,expiry,strike\nTD,equity-option,1000,2027-01-22,82.5"
    ).log_on("ALFA42")
    alfa.rest("55=TD270122P82.5|44=1")
    alfa.refused("55=TD270122C82.5|44=501|38=10000", "MAX_NOTIONAL")


def test_every_mistake_in_the_participants_is_reported_at_once(file):
    path = file(
        '[[firm]]\ncode = "A B"\n[[firm.session]]\ncompid = "A"\nfix = "4.3"\n[[firm]]\ncode = "B"\nactive = "yes"'
    )
    with pytest.raises(ConfigError) as caught:
        read_participants(path, sandbox().venue)
    assert [each.removeprefix(f"{path}: ") for each in caught.value.problems] == [
        "firm #1, code: 'A B' must be 1 to 64 ASCII characters, without spaces",
        "firm #1, session #1, compid: unknown key; did you mean comp_id?",
        "firm #1, session #1, fix: '4.3' is not one of '4.2', '4.4'",
        "firm #1, session #1: comp_id is missing",
        "firm #2, active: expected true or false, got text in quotes: 'yes'",
    ]


def test_a_name_used_twice(file):
    firm = '[[firm]]\ncode = "A"\nsession = [{ comp_id = "S", fix = "4.2" }]\n'
    with pytest.raises(ConfigError, match=r"(?s)firm A is used more than once.*CompID S is used"):
        read_participants(file(firm * 2), sandbox().venue)


def test_mistakes_in_several_files_come_together(tmp_path):
    (tmp_path / "participants.toml").write_text("[[firm]")
    with pytest.raises(
        ConfigError,
        match=r"(?s)participants.toml: not valid TOML.*line 1.*prices.csv: No such file",
    ):
        read_config(tmp_path)


def test_a_file_over_the_size_limit(file):
    path = file("symbol,settlement\n")
    os.truncate(path, MAX_FILE_BYTES + 1)
    with pytest.raises(ConfigError, match="larger than the limit of 64 MiB"):
        read_prices(path)

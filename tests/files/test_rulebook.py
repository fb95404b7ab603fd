"""The shipped editions, and what a user's own file may get wrong."""

from datetime import date

import pytest

from gateway import shipped
from gateway.files.text import ConfigError
from gateway.price import price_text
from gateway.rulebook.editions import Rulebook
from gateway.rulebook.instruments import list_instruments
from tests.harness import sandbox


def listed(day):
    config, day = sandbox(), date.fromisoformat(day)
    return list_instruments(
        config.rulebook.edition_on(day), config.listings, day, config.rulebook.calendar
    )


@pytest.mark.parametrize(
    ("day", "root", "months"),
    [
        ("2027-01-12", "SXF", "H27 M27 U27 Z27"),
        ("2027-03-18", "SXF", "H27 M27 U27 Z27"),
        ("2027-03-19", "SXF", "M27 U27 Z27 H28"),
        ("2027-01-12", "BAF", "H27 M27 U27 Z27 Z28 Z29 Z30 Z31"),
        ("2027-01-12", "FBO", "F27 G27 H27 J27 K27 M27 U27 Z27"),
        ("2027-01-12", "CRA", "Z26 H27 M27 U27 Z27 H28 M28 U28 Z28 H29 M29 U29"),
        ("2027-01-12", "COA", "F27 G27 H27 J27 K27 M27 N27"),
        ("2027-01-12", "BT", "F27 G27"),
        ("2012-02-01", "BAX", "G12 H12 J12 M12 U12 Z12 H13 M13 U13 Z13 H14 M14 U14 Z14"),
        ("2012-02-01", "ONX", "G12 H12 J12 K12 M12 U12 Z12"),
        ("2012-02-01", "WCH", "H12 J12 K12 M12 N12 Q12 U12 V12 X12 Z12 F13 G13"),
    ],
)
def test_listed_months(day, root, months):
    assert [
        symbol.removeprefix(root) for symbol, each in listed(day).items() if each.root == root
    ] == months.split()


@pytest.mark.parametrize(
    ("day", "symbol", "last_day", "multiplier", "tick"),
    [
        ("2027-01-12", "SXFH27", "2027-03-18", 200, "0.10"),
        ("2008-01-15", "SXFH08", "2008-03-19", 200, "0.10"),  # the third Friday was Good Friday
        ("2027-01-12", "SXMH27", "2027-03-18", 50, "0.10"),
        ("2027-01-12", "SCFH27", "2027-03-18", 5, "5.00"),
        ("2027-01-12", "SXHH27", "2027-03-18", 500, "0.10"),
        ("2027-01-12", "SXKH27", "2027-03-18", 20, "0.10"),
        ("2027-01-12", "BSFH27", "2027-03-18", 200, "0.05"),
        ("2027-01-12", "BAFZ28", "2028-12-14", 50, "0.50"),
        ("2027-01-12", "FBOF27", "2027-01-15", 100, "0.01"),
        ("2014-02-03", "FBOJ14", "2014-04-17", 100, "0.01"),
        ("2027-01-12", "CRAZ26", "2027-03-16", 2500, "0.0025"),
        ("2027-01-12", "CRAH27", "2027-06-15", 2500, "0.005"),
        ("2027-01-12", "COAF27", "2027-01-29", 2500, "0.0025"),
        ("2027-01-12", "CGBH27", "2027-03-19", 1000, "0.01"),  # counts back over Good Friday
        ("2027-01-12", "CGZH27", "2027-03-19", 1000, "0.005"),
        ("2027-01-12", "LGBM27", "2027-06-21", 1000, "0.05"),
        ("2027-01-12", "BTF27", "2027-01-29", 1, "1.00"),
        ("2027-02-01", "BTH27", "2027-03-25", 1, "1.00"),
        ("2012-02-01", "CGZH12", "2012-03-21", 2000, "0.005"),
        ("2012-02-01", "BAXJ12", "2012-04-16", 2500, "0.005"),
        ("2012-02-01", "BAXM12", "2012-06-18", 2500, "0.01"),
        ("2012-02-01", "ONXG12", "2012-02-29", 4110, "0.005"),
        ("2012-02-01", "MCXH12", "2012-03-27", 100, "0.01"),
        ("2012-02-01", "WCHH12", "2012-02-29", 1000, "0.01"),
        ("2012-02-01", "OBX120316C98", "2012-03-16", 2500, "0.005"),
    ],
)
def test_contracts(day, symbol, last_day, multiplier, tick):
    found = listed(day)[symbol]
    assert (
        str(found.last_trading_day),
        found.product.size.multiplier,
        price_text(found.ticks.size),
    ) == (last_day, multiplier, tick)


@pytest.mark.parametrize(
    ("before", "day", "added", "gone"),
    [
        ("2011-05-05", "2011-05-06", "SXM SCF CGF LGB MCX WCH OGF", ""),
        ("2012-01-20", "2012-01-23", "FBO", ""),
        ("2025-09-30", "2025-10-01", "BSF BAF CRA COA OCR BT", "BAX OBX ONX MCX WCH"),
    ],
)
def test_what_each_edition_lists_and_drops(before, day, added, gone):
    old, new = ({each.root for each in listed(when).values()} for when in (before, day))
    assert (new - old, old - new) == (set(added.split()), set(gone.split()))


def test_each_value_keeps_its_mark_and_its_edition():
    entries = sandbox().rulebook.editions[-1].entries_of("product", "SXF")
    marks = {".".join(keys): (entry.source, entry.edition) for keys, entry in entries.items()}
    assert marks["band.percent"] == ("circular", "199-2005")
    assert marks["band.enforced"] == ("assumed", "199-2005")
    assert marks["hours.regular.close"] == ("published", "113-25")
    assert marks["committed_minimum.contracts"] == ("circular", "155-2011")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("product.SXF.tick.size = ", "not valid TOML"),
        ("prodcut.SXF.listed = false", "prodcut: unknown key; did you mean product?"),
        ("product.SXF.tick.sise = 1", "product.SXF.tick.sise: unknown key; did you mean size?"),
        (
            "family.index-future.band.percent = -5",
            "family.index-future.band: percent must be above zero",
        ),
        ("product.SXF.tick.size = 0", "product.SXF.tick: size must be above zero"),
        ("product.SXF.tick.size = nan", "product.SXF.tick: naN is too large"),
        ("product.SXF.tick = 1", "product.SXF.tick: expected a table"),
        ("product.SXF = 1", "product.SXF: expected a table"),
        (
            "product.SXF.size.multiplier = 'big'",
            "product.SXF.size.multiplier: expected a whole number",
        ),
        ("product.SXF.family = 'index'", "product.SXF.family: no such family"),
        ("family.index-future.family = 'sector-future'", "no such family"),
        (
            "product.SXF.hours.regular.open = 09:00:00",
            "product.SXF.hours: sessions must follow one another",
        ),
        ("product.NEW.name = 'New'", "product.NEW: kind is missing"),
        (
            "product.NEW = { name = 'New', family = 'index-future', size.multiplier = 1 }",
            "product.NEW.tick: size is missing",
        ),
        ("product.new.name = 'New'", "a root is 1 to 6 capitals"),
        ("product.SXF.tick = { size = 1, source = 'me' }", "source must be one of"),
        ("calendar.time_zone = 'Mars'", "'Mars' is not a time zone"),
    ],
)
def test_a_mistake_names_its_file_its_key_and_its_cause(tmp_path, text, cause):
    (tmp_path / "mine.toml").write_text(f"effective = 2027-01-04\n{text}")
    with pytest.raises(ConfigError) as caught:
        Rulebook([shipped.CONFIG / "rulebook", tmp_path])
    assert any(
        "mine.toml: " in each and cause.lower() in each.lower() for each in caught.value.problems
    ), caught.value

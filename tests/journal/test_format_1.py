"""Data folders in format 1, which every later release must open. Never write them again.

On 2027-01-11, ALFA44 left the orders `first`, `hidden` and `spread`, and `first` filled 4 of 10. The
snapshot follows the roll. On the 12th at 10:00, ALFA42 left a stop, a committed order and the first
side of a prearranged trade, and went offline; its order `missed` filled. CHAR is blocked, CGB halted.
"""

import shutil
import tarfile
from pathlib import Path

import pytest

from gateway.price import to_price
from tests.posttrade.script import settled


@pytest.mark.parametrize("snapshot", [True, False])
def test_it_opens_whole(exchange, snapshot):
    exchange.stop()
    shutil.rmtree(exchange.folder / "journal")
    shutil.copytree(Path(__file__).with_name("format-1") / "journal", exchange.folder / "journal")
    if not snapshot:
        next(exchange.folder.glob("journal/*.snapshot")).unlink()
    exchange.restart()

    alfa = exchange.trader("ALFA42")
    alfa.next_out = 7
    alfa.log_on().expect("35=A|34=8")
    alfa.send("35=2|7=7|16=7").expect("11=missed|39=2|43=Y")
    alfa.refused("11=refused", "DUPLICATE_ORDER")
    alfa.refused("55=CGBH27|44=120", "TRADING_PHASE*halted")
    alfa.refused("55=SXFU27|54=2|548=deal", "CROSS_DELAY")
    exchange.log_on("CHAR44").refused("", "FIRM_BLOCKED")
    owner, brav = exchange.log_on("ALFA44"), exchange.log_on("BRAV42")
    brav.order("54=2|38=9").order("54=2|40=C|38=100|44=1501|337=ALFA").order(
        "55=CRAH27-CRAM27|54=2|44=0"
    )
    owner.expect(
        "11=first|32=6|14=10",
        "11=hidden|32=2",
        "11=hidden|32=1",
        "11=spread|442=3",
        "442=2",
        "442=2",
    )
    alfa.expect("11=committed|9459=T")
    alfa.status("stop").expect("39=0|99=1510")
    assert exchange.engine.ledger.positions["ALFA", "", "SXFH27"].net == 113


@pytest.mark.parametrize("snapshot", [True, False])
def test_a_closed_day_opens_whole(exchange, snapshot):
    """It has a block booked and one pending, a basis trade, a review, and archived orders."""
    exchange.stop()
    shutil.rmtree(exchange.folder / "journal")
    with tarfile.open(Path(__file__).with_name("format-1-post-trade.tar.xz")) as archive:
        for each in archive:
            path = exchange.folder / each.name
            if each.isdir():
                path.mkdir()
            elif snapshot or path.suffix != ".snapshot":
                path.write_bytes(archive.extractfile(each).read())
    exchange.restart()

    ledger = exchange.engine.ledger
    assert ledger.named("ALFA42", "killed").status == "cancelled"
    assert ledger.basis_trades[2].at_close.price == to_price(1501)
    assert settled(exchange, "SXFH27") == ("1521", "average")
    exchange.post_trade("off_book.approve_off_book", 2)
    assert exchange.post_trade("reviews.decide_review", 4).new_price == to_price(1517)
    assert settled(exchange, "SXFH27") == ("1509.5", "average")
    assert ledger.positions["ALFA", "", "SXFH27"].net == 100 + 200 + 3 + 10 + 10

"""Product families split among gateways."""

import shutil

import pytest

from gateway import shipped
from gateway.files.text import ConfigError
from gateway.settings.config import read_config
from tests.test_docs import examples

SPLIT = examples("replication.md", "toml")[0]


@pytest.fixture
def configure(tmp_path):
    def configure(venue=SPLIT, **files):
        folder = shutil.copytree(shipped.CONFIG, tmp_path / "config", dirs_exist_ok=True)
        for name, text in {"venue.toml": venue, **files}.items():
            (folder / name).write_text(text)
        return folder

    return configure


def become(exchange, partition, **files):
    exchange.configure(venue=SPLIT, **files)
    exchange.config = read_config(exchange.folder / "config", partition=partition)
    exchange.restart()


def test_each_instrument_is_in_exactly_one_partition(start):
    whole, listed = set(start().engine.venue.markets), []
    for name in ("indices", "shares", "rates"):
        become(exchange := start(), name)
        listed += exchange.engine.venue.markets
    assert sorted(listed) == sorted(whole)


def test_a_gateway_trades_only_its_own_products_and_keeps_to_them_through_a_reload(exchange):
    become(exchange, "indices")
    assert exchange.operator.reload(read_config(*exchange.config.sources)) == {}
    alfa = exchange.log_on("ALFA42")
    alfa.rest("55=SXMH27")
    alfa.refused("55=CGBH27|44=120", "UNKNOWN_INSTRUMENT")
    alfa.refused("55=FBOH27|44=100", "UNKNOWN_INSTRUMENT")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            '"rate-option"',
            '"short-rate-option"',
            "would split strategies on CGB: CGB is in rates, OGB is in indices",
        ),
        ('"equity-option"', '"sector-future"', "would split strategies on BMO: .*FBO is in shares"),
        ('"share-future", ', "", "no partition has share-future"),
        ('"rate-option"', '"rate-options"', "'rate-options' is no product family.*rate-option"),
        ('"rate-option"', '"rate-option", "SXM"', "'SXM' is no product family"),
        (
            '"rate-option"',
            '"rate-option", "index-future"',
            "index-future is in both indices and rates",
        ),
        ("partition.rates", 'partition."a b"', "1 to 32 letters"),
    ],
)
def test_a_bad_split_is_refused(configure, old, new, cause):
    assert old in SPLIT
    with pytest.raises(ConfigError, match=cause):
        read_config(configure(SPLIT.replace(old, new)))


def test_a_split_of_a_position_limit_is_refused(configure):
    rules = 'effective = 2026-01-05\n[product.SXA]\npositions.group = "CGB"'
    with pytest.raises(
        ConfigError,
        match=r"would split the position limit of CGB: .* is in rates, SXA is in indices",
    ):
        read_config(configure(**{"rulebook/own.toml": rules}))


def test_a_split_of_a_settlement_price_from_its_source_is_refused(configure):
    rules = 'effective = 2026-01-05\n[product.SXO]\nsettlement.rate_from = "CRA"'
    with pytest.raises(ConfigError, match="would split the prices that come from CRA"):
        read_config(configure(**{"rulebook/own.toml": rules}))


def test_a_gateway_must_name_a_partition_and_keep_to_it(configure, exchange):
    with pytest.raises(ConfigError, match=r"no \[partition.rate\].*rates"):
        read_config(configure(), partition="rate")
    with pytest.raises(ConfigError, match="choose --partition indices or shares or rates"):
        become(exchange, None)
    become(exchange, "indices")
    with pytest.raises(ConfigError, match="that of the partition indices, not of shares"):
        become(exchange, "shares")


def test_a_product_does_not_move_away_from_its_orders_or_positions(exchange, alfa, brav):
    alfa.rest("55=CGBH27|44=120")
    strategy = alfa.define(("SXFH27", 1), ("CGBH27", -1))[55]
    alfa.rest(f"11=both|55={strategy}|44=1380")
    with pytest.raises(ConfigError) as error:
        become(exchange, "indices")
    assert str(error.value).splitlines() == [
        f"CGB cannot move to rates while {each} has open orders" for each in ("CGBH27", strategy)
    ]

    exchange.restart(venue="")
    exchange.log_on("BRAV44", "141=Y").order("55=CGBH27|44=120|54=2")
    exchange.supervise("block_firm", "ALFA", "moving")
    with pytest.raises(ConfigError, match="moving CGB to rates would leave its positions behind"):
        become(exchange, "indices")
    positions = "firm,account,symbol,position\nALFA,,CGBH27,10\nALFA,,SXFH27,3\n"
    become(exchange, "indices", positions=positions)
    assert exchange.config.positions == [("ALFA", "", "SXFH27", 3)]
    assert strategy not in exchange.engine.venue.markets


@pytest.mark.slow
def test_each_partition_has_its_own_stream_and_leader(configure, nats, join):
    url, folder = nats(1).url, configure()
    indices, rates = (
        join(each, url, "--config", folder, "--partition", each) for each in ("indices", "rates")
    )
    assert [each.wait_to_lead().health()["stream"] for each in (indices, rates)] == [
        "mx-fix-gateway-indices",
        "mx-fix-gateway-rates",
    ]
    assert "TargetCompID BOURSE-RATES, partition rates" in rates.banner
    indices.log_on("ALFA42").rest()
    assert rates.http("/api/halts", {"product": "SXF", "reason": "news"})[0] == 404
    stray = join(
        "stray", f"{url}/mx-fix-gateway-indices", "--config", folder, "--partition", "shares"
    )
    assert "that of the partition indices, not of shares" in stray.failure()

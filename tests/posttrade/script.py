"""A day in a few words: `15:59 trade SXFH27 10 1501; 15:59:30 bid SXFH27 10 1502`."""

from gateway.price import price_text


def play(exchange, script, firm=None):
    """One firm is on both sides. `give` takes an input, and `define` a strategy's two legs."""
    firm = firm or exchange.log_on("ALFA42")
    for time, verb, *words in (each.split() for each in script.split(";") if each.strip()):
        exchange.move(time)
        if verb == "give":
            exchange.give(" ".join(words))
        elif verb == "define":
            firm.take()
            firm.define(*((symbol, 1) for symbol in words))
        else:
            symbol, quantity, price, *more = words
            for side in {"bid": "1", "offer": "2", "trade": "21"}[verb]:
                firm.take()
                firm.order(f"55={symbol}|54={side}|38={quantity}|44={price}|{''.join(more)}")
                assert firm.inbox[0][150] == "0", firm.inbox[0].get(58)
    firm.take()
    return firm


def entry(exchange, symbol):
    register = exchange.engine.ledger.register
    return register.on(register.latest_day)[symbol]


def settled(exchange, symbol):
    """Its price and step."""
    found = entry(exchange, symbol)
    return None if found.price is None else price_text(found.price, 0), found.step

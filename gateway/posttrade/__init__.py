"""What follows a trade: reports from off the book, reviews, prices at the close, and settlement.

Like the venue, it decides and records events, does no I/O, and is handed the time. What it has to
remember is in the ledger. `PostTrade` joins the parts, and gives each its turn on the clock.
"""

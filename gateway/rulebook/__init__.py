"""The market's rules as data: dated editions, products, the calendar and listed instruments."""

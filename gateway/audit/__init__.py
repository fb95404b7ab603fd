"""What can be learnt from a journal: an order's story, a day's reports, and a day run again."""

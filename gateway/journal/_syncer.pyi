def start(line: int, /) -> None:
    """A thread takes over this end of a socket pair, and ends when the other is closed.

    It flushes each file whose descriptor arrives, and answers 0 or an errno. All are C ints.
    """

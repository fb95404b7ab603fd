"""The words that the other folders share: orders, commands, events, refusals and firms."""

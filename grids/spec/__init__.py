"""A study as its file and the command line state it."""

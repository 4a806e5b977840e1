"""The tables that spell out stored designs and networks. All their rows are derived, and can be again."""

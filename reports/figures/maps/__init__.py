"""The drawing of a design: where its nodes go, their names, and the land under them."""

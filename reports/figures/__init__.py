"""One file a figure. Each draws plain numbers with Matplotlib's object interface, and needs no screen."""

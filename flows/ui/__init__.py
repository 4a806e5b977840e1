"""A sweep in the Prefect UI: what is shown of it, and the buttons that act on it."""

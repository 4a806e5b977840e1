"""The steps of a sweep: its request, dispatch, commits, progress and cancelling."""

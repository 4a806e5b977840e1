"""The parts of a sweep, which `flows/sweep.py` puts in order: request, dispatch, commit and progress."""

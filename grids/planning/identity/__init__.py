"""The hashes and versions that ids are made of, and the files of a user's method that count in them."""

"""A study's labelled rounds: which they are, and what got worse from one to another."""

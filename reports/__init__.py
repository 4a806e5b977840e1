"""Statistics, figures, HTML and LaTeX."""

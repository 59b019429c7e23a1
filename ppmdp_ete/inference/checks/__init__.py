"""The checks behind a result's verdict: of the samples, of the fit, and of the search."""

"""Matching pursuit over a multi-scale Gabor dictionary (Mallat and Zhang 1993)."""

from earmark.models.features.pursuit.book import Book
from earmark.models.features.pursuit.dictionary import SAMPLE_RATE, gabor_atom
from earmark.models.features.pursuit.search import matching_pursuit

__all__ = ["SAMPLE_RATE", "Book", "gabor_atom", "matching_pursuit"]

"""Uploads, buckets and sources."""

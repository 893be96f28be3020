"""Job records, their scripts, admission and leases."""

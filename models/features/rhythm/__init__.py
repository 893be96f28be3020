"""Pulse, metre and candidate tempi."""

"""The client of a running service, which Python, the commands and the beets plugin all use."""

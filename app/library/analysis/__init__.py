"""Where answers come from: local processes or a remote service."""

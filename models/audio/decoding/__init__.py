"""From a file's bytes to samples. Private: `Recording` is the way in."""

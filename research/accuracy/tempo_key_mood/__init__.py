"""The accuracy and the cost of tempo, key and mood, with Essentia on the same clips."""

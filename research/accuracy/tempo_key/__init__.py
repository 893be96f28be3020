"""The accuracy of tempo and key, on whole songs and on annotated clips."""

"""The screens, which tell what kind of sound a recording is."""

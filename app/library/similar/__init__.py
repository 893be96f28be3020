"""Finding tracks that sound alike, and making playlists of them. No music file is changed."""

"""Who made the shipped models' training audio, and on what terms."""

CREDITS = {
    "gtzan": (
        "G. Tzanetakis (2002); artists by B. Sturm (2014); "
        "split by Kereliuk, Sturm and Larsen (2015)",
        "Commercial recordings gathered for research, without a licence",
    ),
    "emotify": (
        "Aljanaki, Wiering and Veltkamp (2015), apparently from Magnatune",
        "None seen; treat as non-commercial",
    ),
    "allmusic": (
        "AllMusic's editors, gathered by Panda, Malheiro and Paiva (2018); the mapping to our "
        "genres is model-labelled",
        "Commercial previews, without a licence",
    ),
    "microgenres": (
        "Apparently from Every Noise at Once (G. McDonald 2017); the mapping to our genres is "
        "model-labelled",
        "Commercial previews, without a licence",
    ),
    "deam": (
        "DEAM (Aljanaki, Yang and Soleymani 2017), from the Free Music Archive, Jamendo and "
        "MedleyDB, with its listeners' ratings; the mapping to our genres is model-labelled",
        "Creative Commons per track, many non-commercial",
    ),
    "ishkur": (
        "Ishkur's Guide to Electronic Music 2.5; the mapping to our genres and styles is "
        "model-labelled",
        "Commercial excerpts, without a licence",
    ),
    "songs": (
        "Whole songs from collections of ballroom dances, Korean charts, rhythm games and Jamendo; "
        "their genres are model-labelled",
        "Jamendo's are Creative Commons; the rest have no licence",
    ),
    "philharmonia": ("Philharmonia Orchestra", "CC BY-SA 3.0; not to be offered as samples"),
    "iowa": ("L. Fritts, University of Iowa", "Unrestricted"),
    "karoryfer": ("Karoryfer Samples, D. Smolken", "CC0; some CC BY 3.0"),
    "mtg": ("Music Technology Group, on Freesound", "CC BY"),
    "versilian": ("Versilian Studios (VSCO-2 CE, VCSL)", "CC0; some CC BY 3.0"),
    "nsynth": ("Google Magenta", "CC BY 4.0 upstream, not confirmed"),
    "misc": (
        "Sonatina, Virtuosity Drums, J. Learman, Freesound pack 12408",
        "CC0 or CC BY; Sonatina's not seen",
    ),
    "medley": ("Medley-solos-DB (Lostanlen and Cella)", "CC BY 4.0 upstream, not confirmed"),
    "stems": ("The repository jsvaldezv/instruments-classifier", "Unknown"),
    "splendid": ("AKAI's Splendid Grand", "Public domain"),
    "kaggle": ("Kaggle's Musical Instrument's Sound Dataset", "Unknown"),
    "app-a": ("The repository guitarchak-ship-it/Clasificaci-n-de-instrumentos", "None stated"),
    "app-b": ("The repository mariokhz/MusiKe", "None stated"),
    "app-c": ("The repository md-ash-dot/classical-music-hackathon", "None stated"),
    "app-d": ("The repository alvramirezp/instrumentos", "None stated"),
    "vn-strings": ("The repository duongminhvux/csdldpt_string_instrument", "None stated"),
    "medleydb": ("MedleyDB (Bittner and others 2014)", "CC BY-NC-SA 4.0"),
    "mt5": ("Multitrack songs from the repository squallooo/MT5", "None stated"),
    "sfz-libraries": (
        "The Discord SFZ GM Bank, Greg Sullivan's electric pianos, an erhu from sfzinstruments, "
        "and FreePats' button accordion",
        "Mostly CC0 or CC BY 3.0",
    ),
    "timbre-studies": ("Stimuli of five timbre studies, gathered by B. Hayes", "None stated"),
    "fonts": (
        "Rendered with FluidR3 (Frank Wen), MuseScore General, TimGM6mb (Tim Brechbill), Csound's "
        "General MIDI bank, FreePats, GeneralUser GS (S. Christian Collins) and Airfont 320 "
        "(Milton Paredes), and labelled by their General MIDI programs",
        "FluidR3 and MuseScore MIT; TimGM6mb and Airfont GPL-2; FreePats GPL with an exception for "
        "music made with it; Csound's bank as Debian's csound-soundfont; GeneralUser free for any "
        "use, though its author cannot trace every sample",
    ),
    "excerpts": (
        "Model-labelled excerpts of GTZAN (G. Tzanetakis 2002) and Emotify (Aljanaki, Wiering and "
        "Veltkamp 2015), which also serve as backings",
        "Research recordings without a licence; treat as non-commercial",
    ),
    "music": (
        "Excerpts of GTZAN (G. Tzanetakis 2002) and Emotify (Aljanaki, Wiering and Veltkamp 2015); "
        "solos among them are model-labelled",
        "Research recordings without a licence; treat as non-commercial",
    ),
    "prompts": (
        "Asterisk's prompts, by Allison Smith, June Wallack, Carlo Flora and Maxim",
        "CC BY-SA 3.0 and CC BY 3.0",
    ),
    "words": ("Spoken descriptions from Tux Paint's stamps", "GPL-2"),
    "effects": ("Sound effects from Tux Paint's stamps", "GPL-2"),
    "synthetic": ("Noise, tones and chirps that Earmark generates", "No restriction"),
}

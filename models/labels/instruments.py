"""The instruments that the shipped models name, their families, and what `present` can list."""

_FAMILIES = {
    "brass": ("french_horn", "trombone", "trumpet", "tuba"),
    "guitar": ("acoustic_guitar", "electric_bass", "electric_guitar"),
    "keyboard": ("accordion", "electric_piano", "harpsichord", "organ", "piano", "synthesizer"),
    "percussion": ("drums", "mallets"),
    "plucked": ("banjo", "harp", "mandolin", "sitar", "ukulele"),
    "strings": ("cello", "double_bass", "viola", "violin"),
    "voice": ("voice",),
    "woodwind": ("bagpipes", "bassoon", "clarinet", "flute", "harmonica", "oboe", "saxophone"),
}
INSTRUMENT_FAMILY = {label: family for family, labels in _FAMILIES.items() for label in labels}
"""The family of each of the 32 labels."""

MTT_TAGS = {
    "cello": ("cello",),
    "choir": ("choir", "choral"),
    "drums": ("drums", "beat", "beats"),
    "female_voice": ("female", "woman", "female vocal", "female voice"),
    "flute": ("flute",),
    "guitar": ("guitar",),
    "harp": ("harp",),
    "harpsichord": ("harpsichord",),
    "male_voice": ("male", "man", "male vocal", "male voice"),
    "piano": ("piano",),
    "sitar": ("sitar",),
    "strings": ("strings",),
    "synthesizer": ("synth",),
    "violin": ("violin",),
    "voice": ("vocal", "vocals", "singing", "voice", "opera", "female", "male", "choir"),
}
"""What `instrument-fusion` can list in `present`, each with the MTT network's tags for it."""

_ALONE = (
    "accordion acoustic_guitar bagpipes banjo cello clarinet drums electric_guitar electric_piano "
    "flute harmonica harp harpsichord mallets mandolin organ piano saxophone sitar synthesizer "
    "trombone trumpet violin"
)
PRESENT: dict[str, tuple[str, ...]] = {name: (name,) for name in _ALONE.split()} | {
    "bass": ("double_bass", "electric_bass"),
    "brass": ("french_horn", "trombone", "trumpet", "tuba"),
    "choir": (),
    "female_voice": (),
    "guitar": ("acoustic_guitar", "electric_guitar"),
    "male_voice": (),
    "strings": ("cello", "viola", "violin"),
    "voice": ("voice",),
}
"""Every name that `present` can hold, with the labels that imply it."""

SEXES = ("female_voice", "male_voice")
"""The names of `PRESENT` that say who sings."""

_SAME_NAME = (
    "accordion acoustic_guitar bagpipes banjo cello choir clarinet double_bass electric_guitar "
    "electric_piano flute french_horn guitar harmonica harp harpsichord mandolin organ piano "
    "saxophone sitar synthesizer trombone trumpet ukulele"
)
AUDIOSET_CLASS = {name: name.replace("_", " ").capitalize() for name in _SAME_NAME.split()} | {
    **dict.fromkeys(("bass", "electric_bass"), "Bass guitar"),
    **dict.fromkeys(("bassoon", "oboe"), "Wind instrument, woodwind instrument"),
    **dict.fromkeys(("brass", "tuba"), "Brass instrument"),
    **dict.fromkeys(("female_voice", "male_voice", "voice"), "Singing"),
    **dict.fromkeys(("viola", "violin"), "Violin, fiddle"),
    "drums": "Drum",
    "mallets": "Mallet percussion",
    "strings": "Bowed string instrument",
}
"""YAMNet's nearest class to each label, and to each name of `PRESENT`."""

"""The electronic styles of the micro-genres and the songs' charts. All of this is model-labelled.

A name that does not tell its style, such as `edm`, is left out.
"""

from earmark.models.labels.styles import NO_STYLE
from earmark.models.training.data.examples import Example

_NAMES = {
    "breakbeat": "breakbeat; breaks; bmore; miami bass; nu electro; electro",
    "breakbeat;hardcore": "hardcore breaks",
    "downtempo": "abstract beats; ambeat; ambient fusion; ambient psychill; chill groove;"
    "chill lounge; chill-out trance; deep chill; deep chill-out; deep downtempo fusion;"
    "downtempo fusion; electro jazz; japanese jazztronica; sunset lounge; world chill",
    "downtempo;house": "balearic",
    "downtempo;techno": "ambient dub techno; minimal dub",
    "drum_and_bass": "darkstep; deep liquid; drumfunk; jungle; ragga jungle",
    "drum_and_bass;hardcore": "breakcore; deep breakcore",
    "hardcore": "dark hardcore; deep happy hardcore; deep hardstyle; doomcore; gabba; hardstyle;"
    "happy hardcore; j-core; jumpstyle; makina; speedcore; uk hardcore",
    "house": "acid house; bassline; big room; dark progressive house; deep big room; deep house;"
    "deep euro house; deep funk house; deep groove house; deep melodic euro house; dutch house;"
    "deep vocal house; electro house; filter house; greek house; melbourne bounce; nordic house;"
    "nu disco; outsider house; pop house; progressive house; tribal house; uk funky",
    "house;techno": "deep deep tech house; deep tech house; funky tech house; microhouse; minimal;"
    "minimal tech house",
    "house;trance": "progressive trance house",
    "industrial": "aggrotech; dark electro-industrial; ebm; electro-industrial; futurepop",
    "techno": "deep dub techno; destroy techno; detroit techno; german techno; minimal techno;"
    "re-techno",
    "trance": "covertrance; deep full on; deep progressive trance; full on; glitter trance;"
    "hands up; progressive psytrance; progressive uplifting trance; psychedelic trance",
    NO_STYLE: "alternative dance; bass trap; c64; chip hop; chiptune; dance rock; dance-punk;"
    "deep discofox; deep filthstep; deep freestyle; deep neo-synthpop; discofox; dubstep;"
    "dubsteppe; electronic trap; electropunk; freestyle; glitch; glitch hop; indietronica;"
    "metropopolis; minimal dubstep; minimal wave; new rave; skweee; vapor pop; witch house;"
    "vintage french electronic; wonky; happy synthpop",
}
_STYLES = {
    name.strip(): tuple(styles.split(";"))
    for styles, names in _NAMES.items()
    for name in names.split(";")
}


def styles_of(example: Example) -> tuple[str, ...]:
    """Return a clip's acceptable styles: `NO_STYLE` for other music, and none if unknown."""
    if style := example.extra.get("style"):
        return (style,)
    if styles := _STYLES.get(example.extra.get("original", "").lower()):
        return styles
    other = example.candidates and {"electronic", "ambient"}.isdisjoint(example.candidates)
    return (NO_STYLE,) if other else ()

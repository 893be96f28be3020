"""Print the tables of docs/genre.md as Markdown."""

from research.accuracy.genre import albums, codecs, library, own_models, styles
from research.parts import print_parts

PARTS = {
    "models": library.models,
    "sources": library.sources,
    "genres": library.genres,
    "gtzan": library.on_gtzan,
    "ceiling": library.ceiling,
    "albums": albums.report,
    "album-settings": albums.settings,
    "styles": styles.report,
    "codecs": codecs.report,
    "few-clips": own_models.few_clips,
    "unfamiliar": own_models.unfamiliar,
}

if __name__ == "__main__":
    print_parts(__doc__, PARTS)

"""Print the accuracy of genre as Markdown."""

from research.accuracy.genre import albums, codecs, library, own_models, styles
from research.parts import print_parts

PARTS = {
    "collections": library.collections,
    "models": library.models,
    "genres": library.genres,
    "albums": albums.report,
    "artists": albums.artists,
    "album-settings": albums.settings,
    "electronic-styles": library.electronic_styles,
    "styles": styles.report,
    "codecs": codecs.report,
    "few-clips": own_models.few_clips,
    "unfamiliar": own_models.unfamiliar,
}

if __name__ == "__main__":
    print_parts(__doc__, PARTS)

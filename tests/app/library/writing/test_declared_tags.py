"""A task's `tag_field` and `tag_names` are all that any format needs."""

import subprocess
import sys
from pathlib import Path


def test_a_tag_that_only_a_task_declares_is_written_kept_and_undone_in_every_format(tmp_path):
    subprocess.run([sys.executable, "-m", __name__, tmp_path], check=True)
    assert len(list(tmp_path.glob("restored-*"))) > 15


def main(folder):
    """The formats read the table of tasks on import, so this is a process of its own."""
    from earmark.models.tasks import TASKS

    task = TASKS["instrument"]
    task.tag_field, task.tag_names = "lead", ("Lead_Part", "SOLO")

    from earmark.app.library.scan.reading import read_tags
    from earmark.app.library.writing.plan import Write
    from tests.app.library import layouts, libraries
    from tests.app.library.writing.copies import bare
    from tests.app.library.writing.test_other_programs import KINDS, item, with_item

    options = {"fields": ("lead",), "min_confidence": 0}
    for kind in layouts.KINDS:
        copy, edit = libraries.tagged(path := bare(folder, kind), **options)
        assert read_tags(copy).fields == {"LEAD_PART": ["Electric Guitar"]}, kind
        assert libraries.restored(copy, edit).read_bytes() == path.read_bytes(), kind
        if kind in KINDS:
            assert item(copy, "Lead_Part") == "Electric Guitar", kind
            theirs = with_item(folder, kind, "solo", "Oud")
            assert libraries.tagged(theirs, **options)[0] is Write.KEPT, kind


if __name__ == "__main__":
    main(Path(sys.argv[1]))

import os

from earmark.workers.storage.strays import sweep_uploads
from earmark.workers.storage.uploads import FolderStore


def test_only_old_uploads_that_no_job_needs_are_swept(front, tmp_path):
    store = FolderStore(tmp_path)
    waiting, canceled = front.submit(), front.delete(front.submit())
    kept = [store.local_path(waiting.id), tmp_path / "song.mp3", tmp_path / "notes.upload"]
    for path in [*kept, store.local_path(canceled.id), store.local_path("0" * 32)]:
        path.touch()
        os.utime(path, (0, 0))
    arriving = store.local_path("1" * 32)
    arriving.touch()

    front.run(sweep_uploads(front.intake, store, 300))
    assert set(tmp_path.iterdir()) == {*kept, arriving}

"""Serve one file from an environment that has the lowest versions: `make floors`."""

import io
import sys
import tempfile
import wave
from pathlib import Path

import numpy as np

from benchmarks.running import Program, answers, connect, free_port, wait_for
from earmark.models.names import FeatureName


def _tune() -> bytes:
    time, content = np.arange(4 * 16_000) / 16_000, io.BytesIO()
    samples = np.sin(2 * np.pi * 220 * 2 ** (np.floor(2 * time) / 6) * time) * (1 - 2 * time % 1)
    with wave.open(content, "wb") as file:
        file.setparams((1, 2, 16_000, 0, "NONE", ""))
        file.writeframes((20_000 * samples).astype("<i2").tobytes())
    return content.getvalue()


def main() -> None:
    """Ask for every task and payload, and for the pages that need other packages."""
    earmark, port = str(Path(sys.argv[1], "bin", "earmark").absolute()), free_port()
    url = f"http://127.0.0.1:{port}"
    with tempfile.TemporaryDirectory() as folder:
        env = {"EARMARK_DATA_DIR": folder, "EARMARK_PORT": str(port), "EARMARK_WORKERS": "1"}
        service = Program([earmark, "serve"], Path(folder, "log"), env | {"PYTHONPATH": ""})
        with service, connect(url) as client:
            wait_for(
                lambda: service.process.poll() is not None or answers(f"{url}/health/ready"),
                "the service",
                600,
            )
            try:
                query = {"tasks": "all", "features": ",".join(FeatureName)}
                job = client.post("/classify", params=query, files={"file": _tune()}).json()
                if job.get("status") != "succeeded":
                    raise RuntimeError(f"The job did not succeed: {job}")
                for path in ("/", "/docs", "/openapi.json", "/metrics", "/models"):
                    client.get(path).raise_for_status()
            except Exception:
                print(service.output(), file=sys.stderr)
                raise
    print(f"The lowest versions serve a file: {job['result']['genre']['model']} answered.")


if __name__ == "__main__":
    main()

"""`python -m earmark` is the `earmark` command."""

from earmark.app.cli.main import run

if __name__ == "__main__":
    run()

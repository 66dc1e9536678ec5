"""`calib`, whose runs draw nothing: that takes most of a small run's time. A worker process imports this too."""

from types import SimpleNamespace

from calib.cli import main
from calib.report import run_files

run_files.new_drawing = lambda language: SimpleNamespace(files=lambda record: {"report.html": b""})

if __name__ == "__main__":
    main()

"""`calib`, whose runs draw nothing: that takes most of a small run's time. A worker process imports this too."""

from calib.cli import main
from calib.report import drawn

drawn.pictures = lambda record, language: {"report.html": b""}

if __name__ == "__main__":
    main()

"""`calib`, whose runs draw nothing: that takes most of a small run's time. A worker process imports this too."""

from calib.cli import main
from calib.report import run_files

run_files._page_and_its_figures = lambda record, language: {"report.html": b""}
run_files._other_figures = lambda record, language: {}

if __name__ == "__main__":
    main()

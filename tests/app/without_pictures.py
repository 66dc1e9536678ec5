"""`calib`, whose runs have no pictures and few draws, to save time. A worker process imports this too."""

from calib.cli import main
from calib.prediction.predictive import Predictive
from calib.report import drawn
from tests.app.samples import FEW_DRAWS

Predictive.__init__.__defaults__ = (FEW_DRAWS,)
drawn.pictures = lambda record, language: {"report.html": b""}

if __name__ == "__main__":
    main()

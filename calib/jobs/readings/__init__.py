"""Files of readings in, what was read from them out: `surveys` for tubes, and `gauges` for gauges and points."""

from calib.jobs.readings.surveys import Surveys, read_surveys

__all__ = ["Surveys", "read_surveys"]

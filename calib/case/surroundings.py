"""The tables behind ground movement and basal heave."""

from calib.case.table import Name, Positive, Table


class Pit(Table):
    width: Positive | None = None
    length: Positive | None = None


class Settlement(Table):
    pass


class Rebound(Table):
    pass


class Heave(Table):
    pass


class Structure(Table):
    name: Name

"""The soil, the water and the loads on the ground."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from calib.case.table import Angle, Level, Name, NonNegative, Positive, Switch, Table
from calib.phrases import phrase

M_RANGE = (100.0, 2e6)
LARGEST_XI = 10.0


def _m_in_kn(m: float) -> float:
    if m < M_RANGE[0]:
        raise ValueError(phrase("m = {m:g} is evidently in MN/m⁴. Give it in kN/m⁴: {kn:g}.", m=m, kn=1000 * m))
    if m > M_RANGE[1]:
        raise ValueError(phrase("m = {m:g} is evidently in N/m⁴. Give it in kN/m⁴: {kn:g}.", m=m, kn=m / 1000))
    return m


def _weight_in_kn(gamma: float) -> float:
    if not 10 <= gamma <= 35:
        raise ValueError(
            phrase(
                "gamma = {gamma:g} is no soil's total unit weight. Give it in kN/m³, between 10 and 35.", gamma=gamma
            )
        )
    return gamma


SubgradeGradient = Annotated[Positive, AfterValidator(_m_in_kn)]
Cohesion = Annotated[NonNegative, Field(le=5000)]


class Layer(Table):
    name: Name
    thickness: Annotated[Positive, Field(le=1000)]
    gamma: Annotated[Positive, AfterValidator(_weight_in_kn)]
    c: Cohesion
    phi: Angle
    m: SubgradeGradient | None = None
    xi: Annotated[Positive, Field(le=LARGEST_XI)] = 1.0
    delta: Annotated[Positive, Field(ge=1, le=200)] = 10.0
    water: Literal["combined", "separate"] = "combined"
    cohesive: Switch | None = None
    k0: Annotated[Positive, Field(le=3)] | None = None
    # Used by ground movement and basal heave alone.
    su: Annotated[Positive, Field(ge=1, le=5000)] | None = None
    phi_b: Angle | None = None
    swelling_index: Annotated[Positive, Field(le=1)] | None = None
    void_ratio: Annotated[Positive, Field(le=20)] | None = None
    modulus_number: Annotated[Positive, Field(le=5000)] | None = None

    @model_validator(mode="after")
    def _formula_gives_m(self) -> Self:
        if self.m is None and 0.2 * self.phi**2 - self.phi + self.c <= 0:
            raise ValueError(
                phrase(
                    "the code formula gives no positive m for c = {c:g} and phi = {phi:g}. Give m, in kN/m⁴.",
                    c=self.c,
                    phi=self.phi,
                )
            )
        return self

    @property
    def looks_granular(self) -> bool:
        return self.c <= 5 and self.phi >= 25

    @property
    def is_cohesive(self) -> bool:
        """Whether Liu's correction applies."""
        return self.c > 0 if self.cohesive is None else self.cohesive


class Improvement(Table):
    """Treated ground inside the pit. It replaces the layers' m, and their c and φ in the passive limit if given.

    With `first_stage` it is treated at the start of that stage, and resists only what the wall moves from then on.
    """

    name: Name
    top: NonNegative
    bottom: Positive
    m: SubgradeGradient
    c: Cohesion | None = None
    phi: Angle | None = None
    first_stage: str | None = None


class Strip(Table):
    """A strip load parallel to the wall, present from `first_stage` to `last_stage`."""

    pressure: Positive
    distance: NonNegative
    width: Positive
    depth: NonNegative = 0.0
    first_stage: str | None = None
    last_stage: str | None = None


class Ground(Table):
    level: Level | None = None
    water_table: NonNegative | None = None
    surcharge: Annotated[NonNegative, Field(le=5000)] = 0.0
    strips: tuple[Strip, ...] = ()

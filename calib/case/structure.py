"""The wall and its supports."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from calib.case.table import Angle, Fraction, Name, NonNegative, Positive, Switch, Table, key_named
from calib.phrases import listed, phrase


def _modulus_in_kpa(modulus: float) -> float:
    if modulus < 3e5:
        raise ValueError(
            phrase(
                "E = {modulus:g} is evidently in MPa or GPa. Give it in kPa: concrete is about 3e7 and steel "
                "2.06e8. For a material that really is so soft, give EI or stiffness instead.",
                modulus=modulus,
            )
        )
    if modulus > 1e9:
        raise ValueError(
            phrase("E = {modulus:g} is evidently in Pa. Give it in kPa: {kpa:g}.", modulus=modulus, kpa=modulus / 1000)
        )
    return modulus


def _size_in_metres(size: float) -> float:
    if size > 5:
        raise ValueError(phrase("{size:g} m is too large for a cross-section. Give it in m, not mm or cm.", size=size))
    return size


Modulus = Annotated[Positive, AfterValidator(_modulus_in_kpa)]
Size = Annotated[Positive, AfterValidator(_size_in_metres)]


def _given(table: Table, *keys: str) -> set[str]:
    return {key for key in keys if getattr(table, key) is not None}


class Wall(Table):
    length: Annotated[Positive, Field(ge=1, le=300)]
    top: Annotated[NonNegative, Field(le=100)] = 0.0
    thickness: Size | None = None
    diameter: Size | None = None
    spacing: Annotated[Positive, Field(le=20)] | None = None
    E: Modulus | None = None
    EI: Positive | None = None

    @model_validator(mode="after")
    def _one_section(self) -> Self:
        given = _given(self, "thickness", "diameter", "spacing", "E", "EI")
        if given not in ({"thickness", "E"}, {"diameter", "spacing", "E"}, {"EI"}, {"diameter", "spacing", "EI"}):
            raise ValueError(
                phrase(
                    "it has {keys}. Give thickness and E; or diameter, spacing and E for piles; or EI alone.",
                    keys=listed(map(key_named, sorted(given))) or phrase("only a length"),
                )
            )
        if self.bending_stiffness < 1000:
            raise ValueError(
                phrase(
                    "EI = {EI:g} kN·m²/m is less than the lightest sheet pile's. Give it in kN·m² per metre of wall, "
                    "not MN·m², and sizes in m.",
                    EI=self.bending_stiffness,
                )
            )
        if self.bending_stiffness > 1e12:
            raise ValueError(
                phrase(
                    "EI = {EI:g} kN·m²/m is evidently in N·mm². Give it in kN·m² per metre of wall: {kn:g}.",
                    EI=self.bending_stiffness,
                    kn=self.bending_stiffness / 1e9,
                )
            )
        return self

    @property
    def toe(self) -> float:
        """Depth of the toe below the ground, m."""
        return round(self.top + self.length, 9)

    @property
    def bending_stiffness(self) -> float:
        """EI per metre run, kN·m²/m."""
        if self.EI is not None:
            return self.EI
        assert self.E is not None
        if self.thickness is not None:
            return self.E * self.thickness**3 / 12
        assert self.diameter is not None and self.spacing is not None
        return self.E * math.pi * self.diameter**4 / (64 * self.spacing)

    @property
    def reaction_share(self) -> float:
        """Share of each metre run over which the soil inside the pit acts: below 1 for widely spaced piles."""
        if self.diameter is None or self.spacing is None:
            return 1.0
        width = 0.9 * (1.5 * self.diameter + 0.5) if self.diameter <= 1 else 0.9 * (self.diameter + 1)
        return min(width / self.spacing, 1.0)


_SECTION_KEYS = ("area", "width", "height", "diameter", "thickness")
MEMBER_KEYS = ("E", "length", "spacing", *_SECTION_KEYS, "inclination", "slackness", "fixed_point")


class Support(Table):
    """A strut, slab or anchor, given by its stiffness or as a member."""

    name: Name
    depth: NonNegative
    stiffness: Positive | None = None
    preload: NonNegative = 0.0
    tension: Switch = True
    E: Modulus | None = None
    length: Annotated[Positive, Field(le=500)] | None = None
    spacing: Annotated[Positive, Field(le=100)] | None = None
    area: Positive | None = None
    width: Size | None = None
    height: Size | None = None
    diameter: Size | None = None
    thickness: Size | None = None
    inclination: Angle | None = None
    slackness: Annotated[Fraction, Field(gt=0)] | None = None
    fixed_point: Annotated[Fraction, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _stiffness_or_member(self) -> Self:
        member = _given(self, *MEMBER_KEYS)
        if self.stiffness is not None:
            if member := member - {"spacing"}:
                raise ValueError(
                    phrase(
                        "it has both stiffness and a member's {keys}. Keep one.",
                        keys=listed(map(key_named, sorted(member))),
                    )
                )
            return self
        if missing := [key for key in ("E", "length", "spacing") if key not in member]:
            raise ValueError(
                phrase(
                    "give stiffness (kN/m per m), or the member, which lacks {keys}.",
                    keys=listed(map(key_named, missing)),
                )
            )
        if _given(self, *_SECTION_KEYS) not in ({"area"}, {"width", "height"}, {"diameter", "thickness"}):
            raise ValueError(
                phrase("give one cross-section: area; or width and height; or a tube's diameter and thickness.")
            )
        if self.area is not None and self.area > 20:
            raise ValueError(phrase("area = {area:g} is evidently in mm² or cm². Give it in m².", area=self.area))
        if self.diameter is not None and self.thickness is not None and self.thickness > self.diameter / 2:
            raise ValueError(
                phrase(
                    "thickness = {thickness:g} m is more than the tube's radius. Give it in m.",
                    thickness=self.thickness,
                )
            )
        return self

    @property
    def is_anchor(self) -> bool:
        return self.inclination is not None

    @property
    def spring(self) -> float:
        """Horizontal stiffness per metre run, kN/m per m: αR·E·A·cos²θ / (λ·length·spacing)."""
        if self.stiffness is not None:
            return self.stiffness
        assert self.E is not None and self.length is not None and self.spacing is not None
        # An anchor stretches over its whole free length; a strut in a symmetric pit stands still at mid-span.
        fixed_point = self.fixed_point or (1.0 if self.is_anchor else 0.5)
        horizontal = math.cos(math.radians(self.inclination or 0.0)) ** 2
        return (self.slackness or 1.0) * self.E * self._area * horizontal / (fixed_point * self.length * self.spacing)

    def axial_force(self, force: float) -> float | None:
        """The force along one member, kN, for a horizontal `force` per metre run; None if no member is given."""
        if self.spacing is None:
            return None
        return force * self.spacing / math.cos(math.radians(self.inclination or 0.0))

    @property
    def _area(self) -> float:
        if self.width is not None and self.height is not None:
            return self.width * self.height
        if self.diameter is not None and self.thickness is not None:
            return math.pi * self.thickness * (self.diameter - self.thickness)
        assert self.area is not None
        return self.area

"""The parameters of TCLs and houses, each declared once. `Fleet.from_tcls` and `Houses` describe them."""

from typing import NamedTuple


class Parameter(NamedTuple):
    """`varies` is what a parameter that may change in time measures ("" for no unit), and else None.

    A plain vector runs over "devices" or "steps". Values must be "positive", "not negative" or "any".
    """

    values: str = "any"
    varies: str | None = None
    vector_is: str = "devices"
    is_needed: bool = False
    is_of_mass: bool = False


# The first of these that is dated gives the fleet its times.
PARAMETERS = {
    "ambient": Parameter(varies="temperature", vector_is="steps"),
    "resistance": Parameter("positive", is_needed=True),
    "capacitance": Parameter("positive", is_needed=True),
    "setpoint": Parameter(varies="temperature", is_needed=True),
    "deadband": Parameter("not negative", "", is_needed=True),
    "cop": Parameter("positive", "", is_needed=True),
    "gains": Parameter(varies="power", vector_is="steps"),
    "mass_gains": Parameter(varies="power", vector_is="steps", is_of_mass=True),
    "irradiance": Parameter(varies="irradiance", vector_is="steps"),
    "rated_power": Parameter("not negative", "power", is_needed=True),
    "mode": Parameter(),
    "initial_temperature": Parameter(),
    "solar_aperture": Parameter("not negative"),
    "rated_ambient": Parameter(),
    "rated_power_slope": Parameter(),
    "cop_slope": Parameter(),
    "backup_power": Parameter("not negative"),
    "backup_cop": Parameter("positive"),
    "mass_resistance": Parameter("positive", is_needed=True, is_of_mass=True),
    "mass_capacitance": Parameter("positive", is_needed=True, is_of_mass=True),
    "wall_resistance": Parameter("positive", is_of_mass=True),
    "initial_mass_temperature": Parameter(is_of_mass=True),
    "mass_solar_aperture": Parameter("not negative", is_of_mass=True),
}
VARYING = {name: each.varies for name, each in PARAMETERS.items() if each.varies is not None}

"""Where a study's fleets come from: the reference sampler, a user's fleet, or a user's function."""

import hashlib
import inspect
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

from workbench.checks import Array
from workbench.errors import EmptySetError, InfeasibleDeviceError, InputError, UnsuitedMethodError
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.model.populations import REFERENCE, sample_tcls
from workbench.model.variants import first_steps
from workbench.studies.fingerprint import fingerprint

_REFERENCE_PARAMETERS = ("n", "horizon", "dt", "spread", "ambient", *REFERENCE)
_USUAL = {"n": 2, "horizon": 96, "dt": 0.25}


class FleetSource:
    """A function gets `seed` and any parameters that it names. Otherwise a `horizon` cuts the fleet."""

    def __init__(self, given: Devices | Callable[..., Devices] | None) -> None:
        if given is not None and not isinstance(given, Devices) and not callable(given):
            raise InputError(f"fleet is {given!r:.60}; give a fleet, or a function from a seed to one.")
        self.given, self.takes_anything = given, False
        self._named: tuple[str, ...] = _REFERENCE_PARAMETERS if given is None else ()
        if callable(given):
            found = inspect.signature(given).parameters.values()
            self.takes_anything = any(each.kind == each.VAR_KEYWORD for each in found)
            self._named = tuple(each.name for each in found if each.kind != each.VAR_KEYWORD)

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(name for name in dict.fromkeys([*self._named, "horizon"]) if name != "seed")

    def takes(self, name: str) -> bool:
        return self.takes_anything or name in self._named

    def sample(self, seed: int, **parameters: Any) -> Devices:
        if self.given is None:
            return sample_tcls(seed=seed, **parameters)
        fleet: Any = self.given
        if callable(self.given):
            fleet = self._called(self.given, parameters | {"seed": seed})
        horizon = parameters.get("horizon", fleet.horizon)
        if horizon > fleet.horizon or (horizon < fleet.horizon and not isinstance(fleet, Fleet)):
            raise InputError(
                f"horizon is {horizon}, and these devices cannot be cut to it from {fleet.horizon}."
            )
        return fleet if horizon == fleet.horizon else first_steps(fleet, horizon)

    def _called(self, function: Callable[..., Devices], given: dict[str, Any]) -> Devices:
        arguments = {name: value for name, value in given.items() if self.takes(name)}
        try:
            inspect.signature(function).bind(**arguments)
        except TypeError as error:
            raise InputError(f"The fleet's function cannot be called with {arguments}: {error}.") from None
        fleet = function(**arguments)
        if not isinstance(fleet, Devices):
            raise InputError(f"The fleet's function returned {fleet!r:.60}; it must return a fleet.")
        return fleet

    @cached_property
    def example(self) -> Devices:
        """It shows the step, the horizon and the size, where those cannot be chosen."""
        return self.sample(0, **{name: value for name, value in _USUAL.items() if self.takes(name)})

    def digest(self, seed: int, **parameters: Any) -> str:
        """Of the numbers of one sample, whatever code or files they came from."""
        try:
            with warnings.catch_warnings(action="ignore"):  # measuring the cell gives them
                fleet = self.sample(seed, **parameters)
        except (EmptySetError, InfeasibleDeviceError, UnsuitedMethodError) as error:
            return type(error).__name__
        digest = hashlib.sha256(f"{type(fleet).__name__} {fleet.shape} {fleet.dt}".encode())
        for table in fleet.all_tables():
            digest.update(str(table.shape).encode() + table.tobytes())
        return digest.hexdigest()[:16]

    def former_digest(self) -> str | None:
        """What kept one source's cells apart from another's in format 2. The reference needed none."""
        if isinstance(self.given, Devices):
            tables = [each.tobytes() for each in _former_tables(self.given)]
            return fingerprint([self.given.shape, self.given.dt, *tables], former=True)
        return self.given and fingerprint(self.given, former=True)


def _former_tables(fleet: Devices) -> list[Array]:
    own = (
        [*fleet.in_heat().stores[:6], *fleet.tables[6:8]]
        if isinstance(fleet, Fleet)
        else [fleet.bound_end, fleet.baseline_power()]
    )
    return [*own, *fleet.tcls[:21]]

"""What holds for virtual batteries on both sides of an offer: the aggregator's and the operator's."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.checks import Array
from workbench.errors import InputError
from workbench.model.fleet import Fleet
from workbench.model.timeline import Timeline
from workbench.oracles.base import Region
from workbench.oracles.batteries import Batteries
from workbench.plans.plan import Goal, Plan
from workbench.sets.aggregate import Aggregate
from workbench.solvers.solution import Solution

if TYPE_CHECKING:
    import pandas as pd

_SOLVER_SLACK = 1e-4  # of a battery's largest power


class BatteryTables:
    """The members of a set that is a sum of `tables`."""

    tables: Batteries
    timeline: Timeline
    region: Region

    def batteries(self) -> pd.DataFrame:
        """The virtual batteries, with no device data.

        A battery draws baseline_kw + charge. Its energy(t) = retention·energy(t-1) + charge·step_hours
        starts at 0 and keeps within its bounds. The charge lies between charge_min_kw and charge_max_kw,
        each plus its `_per_kwh` column, if there is one, times energy(t-1).

        Returns
        -------
        DataFrame
            A row for each battery and step, with a `time` column if the steps are dated.

        Examples
        --------
        >>> import workbench as wb
        >>> len(wb.aggregate(wb.sample_tcls(20, horizon=8), "layered", classes=3).batteries())
        24
        """
        import pandas as pd

        from workbench.offers.offer_file import LIMITS, SLOPES

        own, (_, dt, times) = self.tables, self.timeline
        battery, step = np.indices(own.baseline.shape).reshape(2, -1)
        limits = dict(zip(LIMITS, (*own[:4], own.x_min * dt, own.x_max * dt), strict=True))
        limits |= (
            {} if own.is_flat else dict(zip(SLOPES, (own.min_slope / dt, own.max_slope / dt), strict=True))
        )
        columns = {"battery": battery, "step": step, "step_hours": dt} | {
            k: v.ravel() for k, v in limits.items()
        }
        return pd.DataFrame(columns | ({} if times is None else {"time": times.take(step)}))

    def save_batteries(self, path: str | Path) -> None:
        """Write the offer that `read_offer` reads: `batteries()`, with a check code for each row.

        Parameters
        ----------
        path : str or Path
            CSV, or a workbook if it ends in .xlsx.
        """
        from workbench.offers.offer_file import write_offer

        write_offer(self.batteries(), Path(path))

    def to_pypsa(self, network: Any = None, bus: str = "grid", name: str = "fleet") -> Any:
        """Add the batteries to a PyPSA network, in MW. Solve it with `pypsa_constraints`.

        Parameters
        ----------
        network : pypsa.Network, optional
            With T snapshots, each weighted by dt hours. By default a new one. PyPSA has no time zones, so
            the snapshots of a new network are the fleet's times in UTC.
        bus : str
            Where they draw power.
        name : str
            What their components' names start with.

        Returns
        -------
        pypsa.Network
        """
        from workbench.offers.pypsa_bridge import add_batteries

        return add_batteries(self.tables, self.timeline, network, bus, name)

    def pypsa_constraints(self, network: Any, snapshots: Any = None) -> None:
        """Add the limits that depend on stored energy; only "layered" has any.

        Use it as `network.optimize(extra_functionality=agg.pypsa_constraints)`.

        Parameters
        ----------
        network : pypsa.Network
            One that `to_pypsa` has filled, whose model is being built.
        snapshots : Index (T,), optional
            As PyPSA passes them; they must be all of the network's.
        """
        from workbench.offers.pypsa_bridge import add_constraints

        add_constraints(self.tables, self.timeline.dt, network, snapshots)

    def _accepted(self, battery_power: Any) -> tuple[Timeline, Goal, Solution]:
        asked, own = self.timeline.table("battery_power", battery_power), self.tables
        if asked.shape != own.baseline.shape:
            raise InputError(
                f"battery_power has shape {asked.shape}; these batteries need {own.baseline.shape}."
            )
        variables, (least, most) = self.region.repaired(asked), own.charge_range()
        sizes = (np.abs(own.baseline) + most - least).max(axis=1, keepdims=True)
        if (is_outside := np.abs(variables - asked) > _SOLVER_SLACK * sizes + 1e-6).any():
            battery, step = np.argwhere(is_outside)[0]
            raise InputError(
                f"Battery {battery} cannot draw {asked[battery, step]:.6g} kW at step {step}; the nearest it "
                f"can is {variables[battery, step]:.6g} kW. Keep to the limits in batteries(), or use "
                "track()."
            )
        wanted, power = asked.sum(axis=0), variables.sum(axis=0)
        moved = float(np.linalg.norm(power - wanted))
        return (
            self.timeline,
            Goal("track", wanted),
            Solution(power, moved, 0.0, 0 * power, partial(np.asarray, variables)),
        )

    def _solved(self, network: Any, name: str) -> Array:
        from workbench.offers.pypsa_bridge import solved_power

        return solved_power(self.tables, self.timeline.dt, network, name)


class BatteryAggregate(BatteryTables, Aggregate):
    """An aggregate that is K virtual batteries, whatever the size of the fleet."""

    def __init__(self, fleet: Fleet, tables: Batteries) -> None:
        super().__init__(fleet, tables.region())
        self.tables = tables

    def disaggregate(self, battery_power: ArrayLike) -> Plan:
        """Turn someone's schedule for the batteries into one for each device.

        Parameters
        ----------
        battery_power : array (K, T)
            kW, baseline included. Power that misses the limits by a solver's tolerance is moved inside.

        Returns
        -------
        Plan
            Its objective is how far the total was moved, in kW.

        Examples
        --------
        >>> import workbench as wb
        >>> agg = wb.aggregate(wb.sample_tcls(20, horizon=8), "layered", classes=3)
        >>> resting = agg.batteries().pivot(index="battery", columns="step", values="baseline_kw")
        >>> agg.disaggregate(resting).device_power.shape
        (20, 8)
        """
        return self.answer(*self._accepted(battery_power))

    def from_pypsa(self, network: Any, name: str = "fleet") -> Plan:
        """The plan that PyPSA found. Results that are missing, partial or for other batteries are refused.

        Parameters
        ----------
        network : pypsa.Network
            Filled by `to_pypsa`, and optimised over all its snapshots at once.
        name : str
            As given to `to_pypsa`.

        Returns
        -------
        Plan
        """
        return self.disaggregate(self._solved(network, name))

"""Virtual batteries in a PyPSA network: a Load for the baseline, and a Link to a Store for the rest."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.checks import Array
from workbench.errors import InputError, warn_input
from workbench.model.timeline import Timeline
from workbench.oracles.batteries import Batteries, previous

_KW_PER_MW = 1000
_RESULTS = (("Link", "p0"), ("Load", "p"), ("Store", "e"))
_ADD_CONSTRAINTS = "network.optimize(extra_functionality=agg.pypsa_constraints)"


def _battery_names(name: str, batteries: Batteries) -> list[str]:
    return [f"{name} battery {k}" for k in range(len(batteries.baseline))]


def _table(network: Any, kind: str) -> pd.DataFrame:
    """The components of one kind, whether or not PyPSA's `new_components_api` is on."""
    return network.components[kind].static


def _in_utc(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return times if times.tz is None else times.tz_convert(None)


def _new_network(timeline: Timeline, bus: str) -> Any:
    try:
        import pypsa
    except ImportError:
        raise InputError("PyPSA is not installed; install this package's 'pypsa' extra.") from None
    network = pypsa.Network()
    network.set_snapshots(range(timeline.horizon) if timeline.times is None else _in_utc(timeline.times))
    network.snapshot_weightings = network.snapshot_weightings * float(timeline.dt)
    network.add("Bus", bus, carrier="AC")
    return network


def _check_snapshots(network: Any, steps: int, hours: float) -> None:
    if getattr(network, "has_scenarios", False):
        raise InputError(
            "The network has scenarios, and the batteries cannot join those; solve each on its own."
        )
    if len(network.snapshots) != steps or not np.allclose(network.snapshot_weightings["stores"], hours):
        raise InputError(
            f"The network needs {steps} snapshots, each with snapshot_weightings of {hours:g} h; it has "
            f"{len(network.snapshots)}. For other steps, build the fleet on them: batteries cannot "
            "be resampled."
        )


def _check_dates(network: Any, times: pd.DatetimeIndex | None) -> None:
    """Snapshots have no time zone, so they may show UTC or the local clock."""
    own = network.snapshots.get_level_values(-1)
    if times is None or not isinstance(own, pd.DatetimeIndex):
        return
    if not any((own == clock).all() for clock in (_in_utc(times), times.tz_localize(None))):
        warn_input(
            f"The network's snapshots run from {own[0]} to {own[-1]}, but the batteries' steps from "
            f"{times[0]} to {times[-1]}. They are matched in order; if that is not meant, build the "
            "fleet on the network's dates."
        )


def _attributes(batteries: Batteries, dt: float) -> dict[str, dict[str, Array]]:
    """For each kind of component, its sizes (K, 1) and its series (K, T), in MW and MWh."""

    def per_unit(kind: str, low: Array, high: Array) -> dict[str, Array]:
        size = np.abs([low, high]).max(axis=(0, 2))[:, None]
        size = np.where(size > 1e-6, size, 1.0)
        return {f"{kind}_nom": size / _KW_PER_MW, f"{kind}_min_pu": low / size, f"{kind}_max_pu": high / size}

    store = per_unit("e", batteries.x_min * dt, batteries.x_max * dt)
    return {
        "Load": {"p_set": batteries.baseline / _KW_PER_MW},
        "Link": per_unit("p", *batteries.charge_range()),
        "Store": store | {"standing_loss": 1 - batteries.retention ** (1 / dt)},
    }


def add_batteries(batteries: Batteries, timeline: Timeline, network: Any, bus: str, name: str) -> Any:
    names, dt = _battery_names(name, batteries), timeline.dt
    network = _new_network(timeline, bus) if network is None else network
    _check_snapshots(network, timeline.horizon, dt)
    _check_dates(network, timeline.times)
    if bus not in _table(network, "Bus").index:
        raise InputError(f"The network has no bus {bus!r}; add it, or name another with bus=.")
    if names[0] in _table(network, "Bus").index:
        raise InputError(f"The network already has batteries called {name!r}; give another name.")
    if "AC" not in _table(network, "Carrier").index:
        network.add("Carrier", "AC")
    network.add("Bus", names, carrier="AC")
    wiring = {"Load": {"bus": bus}, "Link": {"bus0": bus, "bus1": names}, "Store": {"bus": names}}
    for kind, tables in _attributes(batteries, dt).items():
        values = {
            key: table[:, 0] if key.endswith("_nom") else pd.DataFrame(table.T, network.snapshots, names)
            for key, table in tables.items()
        }
        network.add(kind, names, carrier="AC", **wiring[kind], **values)  # type: ignore[arg-type]
    return network


def _are_ours(batteries: Batteries, dt: float, network: Any, name: str) -> bool:
    names = _battery_names(name, batteries)
    if (
        not set(names) <= set(_table(network, "Link").index)
        or f"{name} battery {len(names)}" in _table(network, "Link").index
    ):
        return False

    def limits(kind: str, key: str, ours: dict[str, Array]) -> bool:
        found, wanted = network.get_switchable_as_dense(kind, key)[names].to_numpy().T, ours[key]
        if key.endswith("_pu"):
            size = f"{key[0]}_nom"
            found, wanted = found * _table(network, kind).loc[names, [size]].to_numpy(), wanted * ours[size]
        return bool(np.allclose(found, wanted, rtol=1e-5, atol=1e-9))

    found = _attributes(batteries, dt).items()
    return all(limits(kind, key, ours) for kind, ours in found for key in ours if not key.endswith("_nom"))


def add_constraints(batteries: Batteries, dt: float, network: Any, snapshots: Any) -> None:
    """Add the limits that depend on stored energy, wherever the network holds these batteries."""
    import xarray as xr

    _check_snapshots(network, batteries.baseline.shape[1], dt)
    groups = [
        link.removesuffix(" battery 0")
        for link in _table(network, "Link").index
        if link.endswith(" battery 0")
    ]
    if not (ours := [name for name in groups if _are_ours(batteries, dt, network, name)]):
        raise InputError("The network does not hold these batteries; add them with to_pypsa.")
    if snapshots is not None and len(snapshots) != len(network.snapshots):
        raise InputError("These limits link each snapshot to the one before; optimise all snapshots at once.")
    for name in ours if not batteries.is_flat else ():
        names = _battery_names(name, batteries)
        charge = network.model["Link-p"].sel(name=names)
        before = network.model["Store-e"].sel(name=names).shift(snapshot=1).fillna(0)
        for side, sign, limit, slope in (
            ("least", ">=", batteries.charge_min, batteries.min_slope),
            ("most", "<=", batteries.charge_max, batteries.max_slope),
        ):
            gain, bound = (
                xr.DataArray(
                    table.T, {"snapshot": charge.coords["snapshot"], "name": names}, ("snapshot", "name")
                )
                for table in (slope / dt, limit / _KW_PER_MW)
            )
            network.model.add_constraints(charge - before * gain, sign, bound, name=f"{name}-{side}-charge")


def solved_power(batteries: Batteries, dt: float, network: Any, name: str) -> Array:
    """Each battery's power (K, T) in kW, if PyPSA has solved for all of it."""
    names = _battery_names(name, batteries)
    if names[0] not in _table(network, "Link").index:
        raise InputError(f"The network has no batteries called {name!r}; add them with to_pypsa.")
    _check_snapshots(network, batteries.baseline.shape[1], dt)
    if not _are_ours(batteries, dt, network, name):
        raise InputError(
            f"The batteries called {name!r} are another aggregate's, or were changed in the network."
        )
    # Series of zeros are lost in netCDF files, so the sign of a solve is the optimal size.
    if not (_table(network, "Link").loc[names, "p_nom_opt"] > 0).all():
        raise InputError("The network has no results for these batteries yet; call network.optimize() first.")
    # A solve that fails leaves the results of the one before in place. A network from a file has no model.
    if (model := vars(network).get("_model")) is not None and model.status != "ok":
        raise InputError(
            f"The last optimisation found no solution ({model.termination_condition or 'not run'}), "
            "so its results are those of an earlier one. Mend the network and optimise it again."
        )
    results = [network.components[kind].dynamic[key] for kind, key in _RESULTS]
    charge, load, energy = (
        table.reindex(columns=names, fill_value=0.0).reindex(network.snapshots).to_numpy().T * _KW_PER_MW
        for table in results
    )
    slack = 1e-5 * np.abs([batteries.baseline, batteries.x_min, batteries.x_max]).max() + 1e-6
    unsolved = np.isnan(charge) | ~(np.abs(load - batteries.baseline) <= slack)
    if unsolved.any():
        step = unsolved.any(axis=0).argmax()
        raise InputError(f"Snapshot {network.snapshots[step]} was not solved; optimise all snapshots.")
    before = previous(energy / dt)
    if (jumps := np.abs(energy / dt - batteries.retention * before - charge) > slack).any():
        step = jumps.any(axis=0).argmax()
        raise InputError(
            f"The stored energy does not carry over into snapshot {network.snapshots[step]}, as happens "
            "when snapshots are left out or solved in a rolling horizon: PyPSA applies no standing loss at "
            "the start of a window. Optimise all snapshots at once, or use backtest to plan day by day."
        )
    least, most = (
        limit + slope * before
        for limit, slope in (
            (batteries.charge_min, batteries.min_slope),
            (batteries.charge_max, batteries.max_slope),
        )
    )
    if not batteries.is_flat and ((charge < least - slack) | (charge > most + slack)).any():
        raise InputError(
            "The network was solved without the limits that depend on stored energy. Solve it "
            f"with\n    {_ADD_CONSTRAINTS}"
        )
    return batteries.baseline + charge

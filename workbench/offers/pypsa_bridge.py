"""Virtual batteries in a PyPSA network: a Load for the baseline, and a Link to a Store for the rest."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.checks import Array
from workbench.errors import InputError
from workbench.regions.batteries import Batteries, previous

_KW_PER_MW = 1000
_ADD_CONSTRAINTS = "network.optimize(extra_functionality=agg.pypsa_constraints)"


def _parts(name: str, batteries: Batteries) -> list[str]:
    return [f"{name} battery {k}" for k in range(len(batteries.baseline))]


def _new_network(steps: int, hours: float, bus: str) -> Any:
    try:
        import pypsa
    except ImportError:
        raise InputError("PyPSA is not installed; install this package's 'pypsa' extra.") from None
    network = pypsa.Network()
    network.set_snapshots(range(steps))
    network.snapshot_weightings = network.snapshot_weightings * float(hours)
    network.add("Bus", bus, carrier="AC")
    return network


def _check_snapshots(network: Any, steps: int, hours: float) -> None:
    if len(network.snapshots) != steps or not np.allclose(network.snapshot_weightings["stores"], hours):
        raise InputError(
            f"The network needs {steps} snapshots, each with snapshot_weightings of {hours:g} h; it has "
            f"{len(network.snapshots)}. For other steps, build the fleet on them: batteries cannot "
            "be resampled."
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


def add_batteries(batteries: Batteries, dt: float, network: Any, bus: str, name: str) -> Any:
    steps, parts = batteries.baseline.shape[1], _parts(name, batteries)
    network = _new_network(steps, dt, bus) if network is None else network
    _check_snapshots(network, steps, dt)
    if bus not in network.buses.index:
        raise InputError(f"The network has no bus {bus!r}; add it, or name another with bus=.")
    if parts[0] in network.buses.index:
        raise InputError(f"The network already has batteries called {name!r}; give another name.")
    if "AC" not in network.carriers.index:
        network.add("Carrier", "AC")
    network.add("Bus", parts, carrier="AC")
    wiring = {"Load": {"bus": bus}, "Link": {"bus0": bus, "bus1": parts}, "Store": {"bus": parts}}
    for kind, tables in _attributes(batteries, dt).items():
        values = {
            key: table[:, 0] if key.endswith("_nom") else pd.DataFrame(table.T, network.snapshots, parts)
            for key, table in tables.items()
        }
        network.add(kind, parts, carrier="AC", **wiring[kind], **values)  # type: ignore[arg-type]
    return network


def _are_ours(batteries: Batteries, dt: float, network: Any, name: str) -> bool:
    parts = _parts(name, batteries)
    if not set(parts) <= set(network.links.index) or f"{name} battery {len(parts)}" in network.links.index:
        return False

    def limits(kind: str, key: str, ours: dict[str, Array]) -> bool:
        found, wanted = network.get_switchable_as_dense(kind, key)[parts].to_numpy().T, ours[key]
        if key.endswith("_pu"):
            size = f"{key[0]}_nom"
            static = network.links if kind == "Link" else network.stores
            found, wanted = found * static.loc[parts, [size]].to_numpy(), wanted * ours[size]
        return bool(np.allclose(found, wanted, rtol=1e-5, atol=1e-9))

    found = _attributes(batteries, dt).items()
    return all(limits(kind, key, ours) for kind, ours in found for key in ours if not key.endswith("_nom"))


def add_constraints(batteries: Batteries, dt: float, network: Any, snapshots: Any) -> None:
    """Add the limits that depend on stored energy, wherever the network holds these batteries."""
    import xarray as xr

    _check_snapshots(network, batteries.baseline.shape[1], dt)
    names = [link.removesuffix(" battery 0") for link in network.links.index if link.endswith(" battery 0")]
    if not (ours := [name for name in names if _are_ours(batteries, dt, network, name)]):
        raise InputError("The network does not hold these batteries; add them with to_pypsa.")
    if snapshots is not None and len(snapshots) != len(network.snapshots):
        raise InputError("These limits link each snapshot to the one before; optimise all snapshots at once.")
    for name in ours if not batteries.is_flat else ():
        parts = _parts(name, batteries)
        charge = network.model["Link-p"].sel(name=parts)
        before = network.model["Store-e"].sel(name=parts).shift(snapshot=1).fillna(0)
        for side, sign, limit, slope in (
            ("least", ">=", batteries.charge_min, batteries.min_slope),
            ("most", "<=", batteries.charge_max, batteries.max_slope),
        ):
            gain, bound = (
                xr.DataArray(
                    table.T, {"snapshot": charge.coords["snapshot"], "name": parts}, ("snapshot", "name")
                )
                for table in (slope / dt, limit / _KW_PER_MW)
            )
            network.model.add_constraints(charge - before * gain, sign, bound, name=f"{name}-{side}-charge")


def solved_power(batteries: Batteries, dt: float, network: Any, name: str) -> Array:
    """Each battery's power (K, T) in kW, if PyPSA has solved for all of it."""
    parts = _parts(name, batteries)
    if parts[0] not in network.links.index:
        raise InputError(f"The network has no batteries called {name!r}; add them with to_pypsa.")
    _check_snapshots(network, batteries.baseline.shape[1], dt)
    if not _are_ours(batteries, dt, network, name):
        raise InputError(
            f"The batteries called {name!r} are another aggregate's, or were changed in the network."
        )
    # Series of zeros are lost in netCDF files, so the sign of a solve is the optimal size.
    if not (network.links.loc[parts, "p_nom_opt"] > 0).all():
        raise InputError("The network has no results for these batteries yet; call network.optimize() first.")
    charge, load, energy = (
        table.reindex(columns=parts, fill_value=0.0).reindex(network.snapshots).to_numpy().T * _KW_PER_MW
        for table in (network.links_t.p0, network.loads_t.p, network.stores_t.e)
    )
    slack = 1e-5 * np.abs([batteries.baseline, batteries.x_min, batteries.x_max]).max() + 1e-6
    unsolved = np.isnan(charge) | ~(np.abs(load - batteries.baseline) <= slack)
    for step in np.flatnonzero(unsolved.any(axis=0))[:1]:
        raise InputError(f"Snapshot {network.snapshots[step]} was not solved; optimise all snapshots.")
    before = previous(energy / dt)
    for step in np.flatnonzero(
        (np.abs(energy / dt - batteries.retention * before - charge) > slack).any(axis=0)
    )[:1]:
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

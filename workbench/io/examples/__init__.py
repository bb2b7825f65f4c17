"""The real prices and weather that come with the package. README.md in this folder credits them."""

from importlib.resources import files

import pandas as pd

from workbench.io.grid import time_grid

CREDITS = {
    "price": "German day-ahead prices of 2024: Bundesnetzagentur, SMARD.de (CC BY 4.0)",
    "weather": "A typical year at 45° N, 8° E: PVGIS, European Commission Joint Research Centre (© European "
    "Union; free to use, with credit)",
}


def _table(name: str, **options: int) -> pd.DataFrame:
    with (files(__name__) / name).open(encoding="utf-8") as file:
        return pd.read_csv(file, **options)


class _Year(pd.DataFrame):
    """A table whose columns each come with their own unit, which `align` reads."""

    def __getitem__(self, key: object) -> pd.Series | pd.DataFrame:
        found = super().__getitem__(key)
        if isinstance(key, str) and key in self.attrs.get("units", ()):
            found.attrs = self.attrs | {"unit": self.attrs["units"][key], "source": "example_year()"}
        return found

    @property
    def _constructor(self) -> type[pd.DataFrame]:
        return _Year


def example_year() -> pd.DataFrame:
    """Real prices and weather for every hour of 2024, in German time.

    The prices are Germany's of that year. The weather is a typical year in northern Italy, so a day's
    weather is not what made that day's prices.

    Returns
    -------
    DataFrame
        `price` in EUR per kWh, `ambient` in °C at the start of the hour, and `irradiance` as the hour's
        mean in W/m². `attrs["credits"]` names the sources and their licences.

    Examples
    --------
    >>> import workbench as wb
    >>> year, day = wb.example_year(), wb.time_grid("2024-01-15", timezone="Europe/Berlin")
    >>> fleet = wb.sample_preset("house", 10, ambient=wb.align(year["ambient"], day))
    >>> len(wb.aggregate(fleet).minimize_cost(wb.align(year["price"], day)).power)
    96
    """
    table = _table("year_2024.csv")
    columns = {
        "price": table["price_eur_mwh"] / 1000,
        "ambient": table["ambient_c"],
        "irradiance": table["irradiance_w_m2"].astype(float),
    }
    year = _Year(columns).set_axis(time_grid("2024-01-01", len(table), "1h", "Europe/Berlin"))
    year.attrs = {
        "credits": dict(CREDITS),
        "units": {"price": "EUR/kWh", "ambient": "°C", "irradiance": "W/m²"},
    }
    return year


def midday_prices() -> pd.DataFrame:
    """EUR per kWh on the twelve days of Öztürk et al.'s study, with a column for each hour from 8 to 16."""
    return _table("middays_2016.csv", index_col=0).rename(columns=int) / 1000


def battery_study() -> pd.DataFrame:
    """The % of the saving lost in Öztürk et al.'s study, by batteries and steps, for each method's name."""
    return _table("battery_study.csv").set_index(["batteries", "steps"])

"""`workbench figures`, `export-html` and `template`."""

from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from workbench.errors import InputError
from workbench.io.writing import write_table, write_text


def dask_client(address: str | None) -> AbstractContextManager[Any]:
    if address is None:
        return nullcontext()
    try:
        from distributed import Client

        return Client(address, timeout=15)
    except ImportError:
        raise InputError("--scheduler needs Dask; install this package's 'dask' extra.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None


def figures(options: Namespace) -> None:
    from workbench.figures.gallery import write_figures
    from workbench.figures.recipe import Run

    files = {name: value for name in ("prices", "column", "weather") if (value := getattr(options, name))}
    with dask_client(options.scheduler) as client:
        write_figures(options.names, options.out, Run(options.seed, client), options.quick, files)
    print(f"Wrote the figures to {options.out}; its README.md is the gallery.")


def export_html(options: Namespace) -> None:
    from workbench.explorer.static_page import explorer_page

    write_text(explorer_page(), options.out)
    print(f"Wrote {options.out} ({options.out.stat().st_size / 1e6:.1f} MB).")


def template(options: Namespace) -> None:
    from workbench.io.devices import template_table

    if options.out.exists():
        raise InputError(f"{options.out} already exists; move it, or name another file with --out.")
    write_table(template_table(), options.out)
    print(f"Wrote {options.out}, with synthetic devices to replace by your own.")

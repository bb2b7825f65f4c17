"""TCL Workbench: how much flexibility can a fleet of thermostatic loads give the grid?

The names in `__all__` are the public interface. Each is imported on first use, from where
`__init__.pyi` says, so that editors and type checkers read the same list.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

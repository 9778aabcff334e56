"""The lightest truss that meets its limits, and the best designs that really differ from it.

The names in `__init__.pyi` are the public interface. Everything else may change.
"""

import lazy_loader

__version__ = "0.1.0"

# Each name is imported on first use, so that the command line starts without NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

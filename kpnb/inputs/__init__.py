"""Files to checked frames. Every reader takes a path and a `Reading`, and returns a `Table`.

The names listed in `__init__.pyi` load on first use, so that the command line starts without pandas.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

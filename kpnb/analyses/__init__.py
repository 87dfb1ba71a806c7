"""One analysis for each question: checked tables and settings in, one frozen result out.

An analysis decides which estimate leads, what is withheld, and which cautions apply.
The names listed in `__init__.pyi` load on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

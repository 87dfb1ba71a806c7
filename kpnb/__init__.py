"""Population size, HIV incidence and programme effects among female sex workers.

`kpnb.analyse` answers a question from your data, and `kpnb.save` writes its report. Both load on first use.

Data flow one way: file, `inputs`, `methods`, `analyses`, `display`, `questions`, `publish`, `app`.
"""

import lazy_loader

from . import released

__version__ = "0.1.0"

released.forward()
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, submod_attrs={"questions.running.jobs": ["analyse"], "publish.saving": ["save"]}
)

"""Population size, HIV incidence and programme effects among female sex workers.

Data flow one way: file, `kpnb.inputs`, `kpnb.methods`, `kpnb.analyses`, `kpnb.display`, `kpnb.publish`.
"""

from . import released

__version__ = "0.1.0"

released.forward()

"""The boundaries of a country's administrative areas. They are a file of their own, and never a sheet."""

from kpnb.inputs.values.declaration import Column
from kpnb.language import mark

from .declaration import DeclaredTable, Holds

BOUNDARY_NAME = Column("boundary_name", "label", label=mark("the name of the area"))
BOUNDARIES = DeclaredTable("boundaries", mark("the boundaries"), holds=Holds.NOBODY, columns=(BOUNDARY_NAME,))

"""The sampling loop."""

import sys
from types import ModuleType

# Version 0.2.0 defined some public classes here, and users' pickles name those modules.
for _name in ("advice", "selection"):
    _former = sys.modules[f"{__name__}.{_name}"] = ModuleType(f"{__name__}.{_name}")
    vars(_former)["__getattr__"] = sys.modules["ranksel"].__getattr__

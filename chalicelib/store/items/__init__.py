"""Every kind of item, by feature. Keys and discriminators are part of the stored format."""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

from typing import Any


def replace(module: Any, name: str, replacement: Any) -> None:
    if not hasattr(module, name):
        raise AttributeError(f"This version of ministack has no {module.__name__}.{name}")
    setattr(module, name, replacement)

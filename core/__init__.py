"""Patchplane's mathematics. `analyze` and `InputError` are public; the modules below are not."""

from core.errors import InputError
from core.report import analyze

__all__ = ["InputError", "analyze"]

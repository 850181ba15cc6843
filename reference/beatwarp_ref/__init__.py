"""The numpy reference that the firmware is held to: arrays in, arrays out.

Public: the names below, and the modules `affine`, `fields` and `simulate`.
"""

from .model import Model, bundled_model
from .pipeline import Analysis, analyze
from .settings import Settings

__all__ = ["Analysis", "Model", "Settings", "analyze", "bundled_model"]

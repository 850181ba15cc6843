"""Viper's pointer types, for the type checker alone."""

from typing import TypeAlias

ptr8: TypeAlias = list[int]
ptr16: TypeAlias = list[int]
ptr32: TypeAlias = list[int]
